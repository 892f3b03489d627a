"""The sections of a site file for groundwater."""

from __future__ import annotations

from typing import Any

from pydantic import BaseModel, ConfigDict, RootModel, ValidationInfo, field_validator

from nivogram.model.aquifers import Aquifer
from nivogram.model.fields import Section
from nivogram.model.mines import Mine, MineWater
from nivogram.model.signals import FORMS
from nivogram.model.wells import Well

_SIGNAL_KEYS = {key for keys in FORMS.values() for key in keys}


class _MineInflow(BaseModel):
    model_config = ConfigDict(defer_build=True)

    flow: MineWater


class _MineInflows(RootModel[dict[str, _MineInflow]]):
    """Has the shape of `inflows`, so that an error has its path in the file."""


class GroundSections(Section):
    aquifers: dict[str, Aquifer] = {}
    """The ground that wells draw from."""
    wells: dict[str, Well] = {}
    """Wells and observation points."""
    mine: Mine | None = None
    """The rules of a mine's drainage."""

    @field_validator("inflows", mode="before", check_fields=False)
    @classmethod
    def _read_mine_water(cls, inflows: Any, info: ValidationInfo) -> Any:
        """A mine's inflow is an inflow like any other, so that every study takes it."""
        if not isinstance(inflows, dict):
            return inflows
        ours = {name: inflow for name, inflow in inflows.items() if _is_mine_water(inflow)}
        read = _MineInflows.model_validate(ours, context=info.context).root if ours else {}
        return inflows | {name: ours[name] | {"flow": inflow.flow} for name, inflow in read.items()}


def _is_mine_water(inflow: object) -> bool:
    """A law by its name, or misspelt: a mapping under a key that is not a signal's."""
    flow = inflow.get("flow") if isinstance(inflow, dict) else None
    return isinstance(flow, dict) and any(
        key in MineWater.model_fields or (isinstance(value, dict) and key not in _SIGNAL_KEYS)
        for key, value in flow.items()
    )
