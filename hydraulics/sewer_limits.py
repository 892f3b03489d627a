"""The limits that a street sewer is designed to, and the check of a sewer against them."""

from __future__ import annotations

from dataclasses import dataclass

from nivogram.hydraulics.sections import Conduit, Section


@dataclass(frozen=True)
class Limits:
    """Design limits, by default those of a foul sewer. Override any with `dataclasses.replace`.

    The velocities are those of the pipe running full, so they are limits on its slope.
    """

    min_diameter: float = 0.2  # so that it can be inspected and cleaned
    max_filling: float = 0.7  # at the design flow
    min_velocity: float = 0.8  # to keep solids moving; 0.6 m/s is the very least, on flat land
    max_velocity: float = 3.0  # against wear
    min_cover: float = 1.0  # over the crown, against traffic; frost alone asks for 0.8 m
    max_trench: float = 7.0  # 4 to 5 m below a high water table


FOUL = Limits()
STORM = Limits(max_filling=1.0, max_velocity=5.0)  # it runs full only now and then
SYSTEMS = {"foul": FOUL, "storm": STORM, "combined": STORM}


@dataclass(frozen=True)
class Breach:
    """A limit that a sewer breaks: its field in `Limits`, the sewer's value, and the same in words."""

    limit: str
    value: float
    allowed: float
    said: str


def breaches(
    sewer: Conduit,
    flow: float,
    limits: Limits = FOUL,
    *,
    cover: float | None = None,
    trench: float | None = None,
) -> list[Breach]:
    """The limits that `sewer` breaks at its design `flow`. Cover and trench depth are checked if given.

    A flow above the capacity is a breach of the limit called `capacity`, whatever filling is allowed.
    """
    overloaded = flow > sewer.capacity
    too_deep = not overloaded and flow > sewer.flow_at(limits.max_filling * sewer.section.height)
    values = {
        "min_diameter": _least_span(sewer.section),
        "max_filling": sewer.filling(flow) if too_deep else None,  # a search, and so worth avoiding
        "min_velocity": sewer.full_velocity,
        "max_velocity": sewer.full_velocity,
        "min_cover": cover,
        "max_trench": trench,
    }
    found = [_breach("capacity", flow, sewer.capacity)] if overloaded else []
    for limit, value in values.items():
        allowed = getattr(limits, limit)
        if value is not None and _beyond(value, allowed, least=limit.startswith("min")):
            found.append(_breach(limit, value, allowed))
    return found


def _least_span(section: Section) -> float:
    """The lesser of a section's height and its width. A pipe, an egg and a channel are widest at these."""
    return min(section.height, max(section.top_width(share * section.height) for share in (1 / 2, 2 / 3, 1)))


def _beyond(value: float, allowed: float, *, least: bool) -> bool:
    """A sewer laid exactly at a limit meets it, whatever the last digit of the arithmetic."""
    return (allowed - value if least else value - allowed) > 1e-9 * allowed


# What is measured, its unit, that unit in SI, and how it stands to the limit.
_WORDS = {
    "capacity": ("the flow", "l/s", 1e-3, "above the capacity of"),
    "min_diameter": ("the diameter", "mm", 1e-3, "below the least of"),
    "max_filling": ("the filling", "%", 1e-2, "above the greatest of"),
    "min_velocity": ("the velocity when full", "m/s", 1.0, "below the self-cleansing"),
    "max_velocity": ("the velocity when full", "m/s", 1.0, "above the greatest of"),
    "min_cover": ("the cover", "m", 1.0, "below the least of"),
    "max_trench": ("the depth of the trench", "m", 1.0, "above the greatest of"),
}


def _breach(limit: str, value: float, allowed: float) -> Breach:
    what, unit, size, relation = _WORDS[limit]
    shown, bound = (f"{float(f'{number / size:.3g}'):g} {unit}" for number in (value, allowed))
    return Breach(limit, value, allowed, f"{what} is {shown}, {relation} {bound}")
