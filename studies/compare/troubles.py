"""What went wrong in a run, and whether that makes it unsafe."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime

from nivogram.model.calendar import HOUR
from nivogram.model.result import Result

#: By the words that an event begins with: the kind of trouble, and how to say it of an element.
_KINDS = {
    "halted": ("halt", "the run halts"),
    "unbalanced": ("unbalanced", "the network is unbalanced"),
    "runs dry": ("dry", "tank {} runs dry"),
    "overflow starts": ("spill", "tank {} overflows"),
    "spill starts": ("spill", "weir {} spills"),
    "shortfall starts": ("shortfall", "{} goes short"),
    "pressure negative": ("pressure", "the pressure is too low"),
    "pressure below": ("pressure", "the pressure is too low"),
    "chlorine low": ("chlorine", "chlorine is too low"),
    "goes below its fire reserve": ("fire_reserve", "tank {} falls below its fire reserve"),
    "goes below its band": ("band", "tank {} falls below its band"),
    "goes above its band": ("band", "tank {} rises above its band"),
    "trips": ("trip", "well {} trips on low water"),
    "runs full": ("full_sewer", "sewer {} runs full"),
    "cavitates": ("cavitation", "pump {} cavitates"),
}
#: These lose no water and break no limit of the site, so they are told but are not unsafe.
_TOLERATED = ("full_sewer", "cavitation")


@dataclass(frozen=True)
class Trouble:
    kind: str
    said: str
    #: When it begins, in hours from the start. It is not known for a flood from a sewer.
    first_h: float | None

    @property
    def is_unsafe(self) -> bool:
        return self.kind not in _TOLERATED


def troubles_of(run: Result) -> list[Trouble]:
    """Each trouble once, the gravest first."""
    assert run.events is not None
    start = datetime.fromisoformat(run.summary["start"]).timestamp()
    events = run.events
    firsts: dict[tuple[str, str], int] = {}
    for row, key in enumerate(zip(events["event"].tolist(), events["element"].tolist(), strict=True)):
        firsts.setdefault(key, row)
    found: dict[str, Trouble] = {}
    for words, (kind, saying) in _KINDS.items():
        for (event, element), row in firsts.items():
            if event.startswith(words) and (said := saying.format(element)) not in found:
                found[said] = Trouble(kind, said, (events["time"].iloc[row].timestamp() - start) / HOUR)
    floods = [
        Trouble("spill", f"{noun} {name} floods", None)
        for noun in ("manhole", "sewer")
        for name, totals in run.summary.get(f"{noun}s", {}).items()
        if totals.get("overflow_m3")
    ]
    return sorted([*found.values(), *floods], key=lambda trouble: not trouble.is_unsafe)
