"""What is reported of an aquifer and its wells."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from nivogram.hydraulics import aquifer as formulas
from nivogram.model.track import INSTANT, Floats, Track
from nivogram.sim.books import Books
from nivogram.sim.ground.field import WellField

_SURVEY = 2000  # heads between the changes of flow, in a run with few changes
_DOUBTFUL_DRAWDOWN = 300.0  # m; beyond this, a wrong unit is likelier than so deep a well


def report_field(
    books: Books, field: WellField, flows: Sequence[Track], trips: Mapping[str, list[float]]
) -> None:
    """`trips` has the times at which each well tripped and recovered, in turn."""
    survey = _survey(flows, books.end)
    at_rows, after, before = _heads(field, flows, survey, books.rows)
    spans = np.append(np.diff(survey), 1.0)[:, None]
    slopes = np.vstack([before[1:] - after[:-1], np.zeros_like(after[:1])]) / spans
    lows = np.minimum(after, np.vstack([before[1:], after[-1:]]))  # from each time to the next
    _check_base(books, field, survey, np.minimum(before, after))
    given = dict(zip(field.pumped, flows, strict=True))
    for index, name in enumerate(field.wells):
        books.series(f"{name}.head", at_rows[:, index])
        books.tracks[f"{name}.head"] = Track(survey, after[:, index], slopes[:, index])
        totals = books.summary.setdefault("wells", {})[name] = {
            "head_min_m": (lowest := float(lows[:, index].min())),
            "head_end_m": float(after[-1, index]),
            "drawdown_max_m": field.aquifer.static_head - lowest,
        }
        if flow := given.get(name):
            books.series(f"{name}.flow", flow)
            totals["volume_m3"] = flow.total(books.end)
            totals |= _entrance(books, field, name, survey, flow.at(survey), lows[:, index])
        if name in trips:
            spells = np.array(trips[name] + [books.end] * (len(trips[name]) % 2)).reshape(-1, 2)
            what, fix = f"Well {name} is tripped by low water", "Pump less, or part the wells further."
            books.trouble(spells, name, ("trips", "recovers"), what, fix)
            totals["trips"] = len(spells)
    _report_aquifer(books, field, flows, survey, float(lows.min()))


def _survey(flows: Sequence[Track], end: float) -> Floats:
    """Each change of flow, and times between them that lie closer where the heads move faster."""
    changes = np.unique(np.concatenate([[0.0], *(flow.times for flow in flows)]))
    changes = np.append(changes[changes < end - INSTANT], end)
    shares = np.linspace(0, 1, min(max(_SURVEY // len(changes), 3), 60), endpoint=False) ** 3
    return np.union1d(changes[:-1, None] + np.diff(changes)[:, None] * shares, [end])


def _heads(field: WellField, flows: Sequence[Track], survey: Floats, rows: Floats) -> tuple[Floats, ...]:
    """The heads at the rows, and just after and just before each time of the survey."""
    times = np.union1d(survey, rows)
    rates, slopes = np.zeros((2, len(times), len(flows)))
    for index, flow in enumerate(flows):
        rates[:, index] = flow.at(times)
        slopes[:, index] = flow.slopes[np.searchsorted(flow.times, times + INSTANT, side="right") - 1]
    remembered = field.memory.course(times, rates, slopes)
    in_rows, in_survey = np.searchsorted(times, rows), np.searchsorted(times, survey)
    earlier = rates[in_survey[:-1]] + slopes[in_survey[:-1]] * np.diff(survey)[:, None]
    return (
        field.heads(remembered[in_rows], rates[in_rows]),
        field.heads(remembered[in_survey], rates[in_survey]),
        field.heads(remembered[in_survey], np.vstack([rates[:1], earlier])),
    )


def _check_base(books: Books, field: WellField, survey: Floats, heads: Floats) -> None:
    floor = field.aquifer.floor
    if floor is None or not (is_dry := heads.min(axis=1) <= floor).any():
        return
    first = int(np.argmax(is_dry))
    what = f"is pumped below the base of {field.name}, {floor:g} m, by {books.calendar.say(survey[first])}."
    fix = "The aquifer cannot give this flow. Pump less, or give the well a trip."
    raise books.site.error(f"{what} {fix}", "wells", list(field.wells)[int(np.argmin(heads[first]))])


def _entrance(
    books: Books, field: WellField, name: str, survey: Floats, flows: Floats, heads: Floats
) -> dict[str, float]:
    """The velocity into the wetted screen, against the one at which fines begin to move."""
    aquifer, well = field.aquifer, field.wells[name]
    if not aquifer.depth:
        return {}
    wetted = np.full_like(heads, well.screen_length or aquifer.depth)
    if aquifer.type == "unconfined":
        wetted = np.minimum(wetted, heads - (aquifer.floor or 0.0))
    velocities = formulas.entrance_velocity(flows, well.radius, wetted)
    fastest = 1000 * float(velocities.max())
    limit = float(formulas.critical_velocity(aquifer.conveyance / aquifer.depth)) / formulas.SUFFUSION_MARGIN
    books.trouble(
        Track.of(survey, velocities > limit).spells(books.end),
        name,
        ("risks washing out sand", "no longer risks sand"),
        f"Well {name} risks washing out sand",
        f"Water enters at up to {fastest:.2g} mm/s; the limit is {1000 * limit:.2g} mm/s. "
        "Pump less, or widen or lengthen the screen.",
    )
    return {"entrance_max_mm_s": fastest, "entrance_limit_mm_s": 1000 * limit}


def _report_aquifer(
    books: Books, field: WellField, flows: Sequence[Track], survey: Floats, lowest: float
) -> None:
    aquifer, name = field.aquifer, field.name
    either_side = np.append(survey, survey[1:] - 2 * INSTANT)
    greatest = sum(float(np.ptp(np.append(flow.at(either_side), 0))) for flow in flows)
    books.summary.setdefault("aquifers", {})[name] = {
        "volume_m3": sum(flow.total(books.end) for flow in flows),
        "history_error_m": field.memory.error * greatest,
    }
    if aquifer.influence_radius and (aquifer.storage or aquifer.type == "leaky"):
        cause = "storativity" if aquifer.storage else "leakage"
        books.warnings.append(
            f"The influence_radius of {name} is not used: its {cause} sets the cone's reach."
        )
    if aquifer.floor is None and (fall := aquifer.static_head - lowest) > _DOUBTFUL_DRAWDOWN:
        books.warnings.append(
            f"The head in {name} falls by {fall:,.0f} m, which may be below its base. "
            "Check the flows and the transmissivity, and give the base."
        )
    if aquifer.type != "unconfined" and aquifer.base is not None and aquifer.depth:
        roof = aquifer.base + aquifer.depth
        if lowest < roof:
            books.warnings.append(
                f"The head in {name} falls to {lowest:.2f} m, below its roof at {roof:g} m. "
                "It is no longer confined there, so that head is approximate."
            )
