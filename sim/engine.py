"""Runs a site: makes its parts, runs the clock and collects the result."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace

from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.model.track import Floats, Track
from nivogram.sim.balance import Balance
from nivogram.sim.books import Books, say_volume
from nivogram.sim.clock import Halt
from nivogram.sim.draws import Draws
from nivogram.sim.epanet.kernel import PipeNetwork
from nivogram.sim.ground import Ground, Lifts, Sumps
from nivogram.sim.plant import Part, Plant
from nivogram.sim.pumping import Pumping
from nivogram.sim.sewers import Sewers
from nivogram.sim.sources import Sources
from nivogram.sim.swmm.kernel import Swmm

#: In this order they claim places, so the balance kernel gets the tanks that need nothing more.
PARTS: Sequence[type[Part]] = (
    Swmm,
    Sewers,
    Ground,
    PipeNetwork,
    Balance,
    Lifts,
    Pumping,
    Draws,
    Sources,
    Sumps,
)

MAX_ROWS = 10_000_000
MAX_ELEMENT_ROWS = 100_000_000  # rows times tanks, pumps and the like, each of which has a few series
_NOTABLE = 0.005  # of the water that passed


def simulate(site: Site, *, plan: Mapping[str, Track] | None = None, rows: Floats | None = None) -> Result:
    """Run a site.

    `plan` gives the number of running units of some pumps, in place of their controls. `rows` gives the
    elapsed times of the result's rows, in place of the site's step; nothing but the rows depends on them.
    """
    if rows is None:
        elements = sum(len(section) for _, section in site.sections())
        if site.duration / site.step > (most := min(MAX_ROWS, MAX_ELEMENT_ROWS // max(elements, 1))):
            raise site.error(
                f"gives more than the limit of {most:,} rows for this site. Lengthen it.", "step"
            )
        rows = site.calendar.rows(site.step)
    result = _simulate(Plant(site, plan or {}, rows, follows_age=site.water_age and not site.has_chlorine))
    if site.water_age and site.has_chlorine:  # EPANET follows one substance at a time
        aged = _simulate(Plant(site, plan or {}, rows, follows_age=True)).series
        result = replace(result, series=result.series.join(aged.filter(regex=r"\.age$")))
    return result


def _simulate(plant: Plant) -> Result:
    rows = plant.rows
    with ExitStack() as stack:
        parts = []
        for kind in PARTS:
            parts.append(kind(plant))
            stack.callback(parts[-1].close)
        for part in parts:
            part.connect()
        for part in parts:
            part.start()
        try:
            plant.clock.run_to(plant.site.duration, lambda: _busiest(plant))
            books, complete = Books(plant.site, rows, plant.site.duration), True
        except Halt as halt:
            end = plant.clock.now
            books, complete = Books(plant.site, rows[rows < end], end), False
            books.warnings.append(
                f"The run halted at {plant.calendar.say(end)}, {end / 3600:.2f} h in: {halt}"
            )
            books.events(end, plant.site.name, "halted", str(halt))
        for part in parts:
            part.report(books)
    if plant.site.network:
        books.warnings += plant.site.network.warnings
    for note in plant.notes:
        books.events(*note)
    _close_balance(plant, books)
    return books.result(complete)


def _close_balance(plant: Plant, books: Books) -> None:
    for stream in plant.streams.values():
        if (stream.source is None) != (stream.sink is None):
            crossed = stream.track().total(books.end)
            books.entered += crossed * (stream.source is None)
            books.left += crossed * (stream.sink is None)
    if abs(error := books.entered - books.left - books.stored) > _NOTABLE * max(books.entered, books.left, 1):
        books.warnings.append(
            f"The water balance is out by {say_volume(abs(error))}: the solver "
            f"{'lost' if error > 0 else 'added'} that much. It does so at a full or empty tank, or with a "
            "loose accuracy; a shorter hydraulics.step lessens it."
        )


def _busiest(plant: Plant) -> str:
    switches = {name: sum(map(len, station.switches)) for name, station in plant.stations.items()}
    if not any(switches.values()):
        return "Shorten the run."
    name = max(switches, key=switches.__getitem__)
    return f"Pump {name} has switched {switches[name]:,} times. Part its start and stop further."
