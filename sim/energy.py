"""What each pump delivered, drew and cost."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from nivogram.model.calendar import HOUR, Calendar
from nivogram.model.errors import listed
from nivogram.model.pumps import Pump
from nivogram.model.tariff import KWH
from nivogram.model.track import INSTANT, Floats, Track
from nivogram.sim.books import Books
from nivogram.sim.plant import Duty, Plant


def report_pumps(plant: Plant, books: Books, speeds: Mapping[str, Track]) -> None:
    site, end = plant.site, books.end
    price = site.tariff.price_track(books.calendar) if site.tariff else None
    powers = []
    for name, pump in site.pumps.items():
        duty, station = plant.duties.get(name, Duty()), plant.stations[name]
        running = duty.running or station.track()
        flow = duty.flow or plant.streams[name].track()
        speed = duty.speed or speeds[name]
        power = duty.power or _power(pump, running, flow, duty.head, speed, end)
        runs = [running.spells(np.inf)] if duty.running else station.runs(np.inf)
        books.series(f"{name}.flow", flow)
        books.series(f"{name}.running", running)
        if pump.speed or duty.speed or len(speed.times) > 1:
            books.series(f"{name}.speed", speed * Track.of(running.times, running.values > 0))
        energy = cost = None
        if power:
            books.series(f"{name}.power", power)
            powers.append(power)
            energy = power.total(end) / KWH
            if its_price := price or duty.price:
                cost = (power * its_price).total(end) / KWH
        if stream := plant.streams.get(name):
            more = "It has nothing to draw, or nowhere to deliver."
            events = "starved", "delivers again"
            books.trouble(
                stream.shortfall().spells(end), name, events, f"Pump {name} cannot keep its flow", more
            )
        totals = {"volume_m3": flow.total(end), "energy_kwh": energy, "cost": cost}
        books.summary["pumps"][name] = totals | _report_runs(books, name, runs)
    _report_bill(books, Track.sum(powers))


def _power(
    pump: Pump, running: Track, flow: Track, head: Track | None, speed: Track, end: float
) -> Track | None:
    """The power of the whole group. Where something changes steadily, Simpson's rule gives the mean."""
    tracks = [running, flow, speed, *([head] if head else [])]
    times = np.unique(np.concatenate([track.times for track in tracks]))
    units = running.at(times)

    def drawn(seconds: Floats) -> Floats | None:
        each = pump.unit_power(
            flow.at(seconds) / np.maximum(units, 1), head.at(seconds) if head else None, speed.at(seconds)
        )
        return None if each is None else each * units

    if (first := drawn(times)) is None or not any(track.slopes.any() for track in tracks):
        return None if first is None else Track.of(times, first)
    spans = np.maximum(np.diff(times, append=end) - 2 * INSTANT, 0.0)
    middle, last = np.asarray(drawn(times + spans / 2)), np.asarray(drawn(times + spans))
    mean, rise = (first + 4 * middle + last) / 6, last - first
    return Track.of(times, mean - rise / 2, rise / np.maximum(spans, INSTANT))


def _report_runs(books: Books, name: str, runs: list[Floats]) -> dict[str, Any]:
    """Events for each unit's starts and stops, and their totals. A start at the very end does not count."""
    units, pump = [], books.site.pumps[name]
    for number, spells in enumerate(runs, start=1):
        detail = f"unit {number}" if len(runs) > 1 else ""
        starts, stops = spells.T
        books.events(starts[starts < books.end - INSTANT], name, "start", detail)
        books.events(stops[stops < books.end - INSTANT], name, "stop", detail)
        starts = starts[starts < books.end - INSTANT]
        units.append(
            {"starts": len(starts), "runtime_h": float(np.diff(np.minimum(spells, books.end)).sum()) / HOUR}
        )
        # A run that is under way both at the start and at the end is one run of a day that repeats.
        if len(starts) > 1 and starts[0] == 0 and stops[len(starts) - 1] >= books.end:
            starts = starts[1:]
        if pump.max_starts and len(starts):
            days = np.searchsorted(books.calendar.clock().times, starts + INSTANT)
            if (most := int(np.bincount(days).max())) > pump.max_starts:
                which = f"Pump {name}, {detail}," if detail else f"Pump {name}"
                books.warnings.append(
                    f"{which} starts {most} times in one day; its limit is {pump.max_starts}."
                )
    totals: dict[str, Any] = {key: sum(unit[key] for unit in units) for key in ("starts", "runtime_h")}
    return totals | ({"units": units} if len(units) > 1 else {})


def _report_bill(books: Books, power: Track) -> None:
    tariff, pumps = books.site.tariff, books.summary["pumps"]
    unknown = [name for name, totals in pumps.items() if totals["energy_kwh"] is None]
    costs = [totals["cost"] for totals in pumps.values() if totals["cost"] is not None]
    peak = float(power.values[power.times < max(books.end, INSTANT)].max())
    charge = books.summary.get("peak_charge", 0.0) * peak / 1000
    if tariff:
        charge = tariff.peak_cost(power, Calendar(books.calendar.start, books.end))
    nothing_known = bool(pumps) and len(unknown) == len(pumps)
    books.summary.update(
        energy_kwh=None if nothing_known else power.total(books.end) / KWH,
        peak_kw=None if nothing_known else peak / 1000,
        cost=sum(costs) + charge if costs or charge or (tariff and not pumps) else None,
        peak_charge=charge,
        currency=tariff.currency if tariff else "",
    )
    if unknown and (tariff or not nothing_known):
        fix = "Give a power, or a head and an efficiency."
        books.warnings.append(f"Energy and cost leave out {listed(unknown)}, whose power is not known. {fix}")
