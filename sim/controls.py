"""The processes that tell a station what to do."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

from nivogram.model.controls import Control, Outage, Override
from nivogram.sim.clock import Clock, Halt, Process
from nivogram.sim.gauges import Gauge, Watch
from nivogram.sim.plant import Plant
from nivogram.sim.stations import Station


class Switch:
    """A float or pressure switch. It closes at one reading and opens at another."""

    def __init__(
        self, pump: str, gauge: Gauge, start: float, stop: float, act: Callable[[bool], None]
    ) -> None:
        self.pump, self.gauge, self.start, self.stop, self.act = pump, gauge, start, stop, act
        self.is_on = False
        self._watch: Watch | None = None

    def run(self) -> Process:
        rising = self.start > self.stop
        if self.is_on:
            yield from self._until_stop(rising)
        while True:
            self._watch = self.gauge.reaches(self.start, rising)
            yield self._watch
            self.is_on = True
            self.act(True)
            yield from self._until_stop(rising, has_just_started=True)

    def _until_stop(self, rising: bool, has_just_started: bool = False) -> Process:
        self._watch = self.gauge.reaches(self.stop, not rising)
        if self._watch.triggered and has_just_started:
            raise Halt(f"pump {self.pump} switches on and off without end. Part its start and stop further.")
        yield self._watch
        self.is_on = False
        self.act(False)

    def reset(self, start: float, stop: float) -> None:
        """Go on with other readings."""
        self.start, self.stop = start, stop
        if self._watch is not None:
            self.gauge.move(self._watch, stop if self.is_on else start)


def start_control(plant: Plant, station: Station, control: Control) -> None:
    """One switch for each stage. As many units run as switches are on."""
    site, gauge = plant.site, plant.gauge(control.watches)
    bands = list(site.tariff.bands) if site.tariff and control.bands else []
    stages = [*(control.stages(site, band) for band in bands), control.stages(site)]
    in_force = 0

    def count(_: bool = False) -> None:
        station.wish("control", sum([switch.is_on for switch in switches[:in_force]]))

    def enter(band: float, _: float = 0.0) -> None:
        nonlocal in_force
        in_force = len(stages[int(band)])
        for switch, (start, stop) in zip(switches, stages[int(band)], strict=False):
            switch.reset(start, stop)
        count()

    switches = [Switch(station.name, gauge, start, stop, count) for start, stop in max(stages, key=len)]
    for switch in switches[: station.pump.running or 0]:
        switch.is_on = True
    if site.tariff and bands:
        track = site.tariff.band_track(plant.calendar)
        enter(track.values[0])
        plant.follow(track, enter)
    else:
        enter(-1)
    for switch in switches:
        plant.clock.process(switch.run())


def start_override(plant: Plant, station: Station, rank: int, override: Override) -> None:
    def act(on: bool) -> None:
        station.overrule(rank, override.run if on else None)
        what = f"by {override.watches}"
        plant.note(station.name, "override starts" if on else "override ends", what)

    plant.clock.process(
        Switch(station.name, plant.gauge(override.watches), *override.stage(plant.site), act).run()
    )


def outage(plant: Plant, station: Station, planned: Outage) -> Process:
    clock: Clock = plant.clock
    start, end = planned.spell(plant.calendar)
    take_out = partial(station.take_out, object())
    if end > 0:
        yield clock.at(start)
        take_out(planned.units or station.pump.count)
        plant.note(station.name, "outage starts")
        yield clock.at(end)
        take_out(0)
        plant.note(station.name, "outage ends")
