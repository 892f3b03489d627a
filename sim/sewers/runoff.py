"""From rain to the flow that a catchment sheds."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from nivogram.model.calendar import Calendar
from nivogram.model.rain import Catchment, IntensityCurve, Rainfall
from nivogram.model.signals import Sampled
from nivogram.model.track import Floats, Track
from nivogram.sim.plant import Plant

_BLOCK = 300.0  # s, the shortest rain within a peaked storm
_STAIR = 60.0  # s, over which an intensity that changes steadily is averaged


def intensity(plant: Plant, rain: Rainfall, *path: str) -> Track:
    """The intensity of the rain at `path` in the site file, in m/s and in steps."""
    calendar = plant.calendar
    start = rain.start.seconds(calendar) if rain.start else 0.0
    if rain.curve and rain.duration:
        edges, rates = _storm(rain.curve, rain.duration, rain.shape == "peaked")
        return Track.of(np.append(0.0, np.maximum(start + edges, 0.0)), np.r_[0.0, rates, 0.0])
    if rain.intensity:
        track = _in_steps(plant.track(rain.intensity, *path, "intensity"), calendar.duration)
    else:
        assert isinstance(rain.depth, Sampled)
        track = _from_gauge(rain.depth, calendar)
    return track * Track.during([(start, start + (rain.duration or abs(start) + calendar.duration + 1))])


def runoff(catchment: Catchment, rain: Track) -> Track:
    """Q = Ψ F i, with i the mean intensity over the last time of concentration."""
    lag = catchment.concentration_time
    times = np.union1d(rain.times, rain.times + lag)
    depths = rain.integral(times) - rain.integral(np.maximum(times - lag, 0.0))
    depths[depths < 1e-12 * depths.max()] = 0.0
    return Track.through(times, catchment.runoff * catchment.area * depths / lag)


def _storm(curve: IntensityCurve, duration: float, is_peaked: bool) -> tuple[Floats, Floats]:
    """The edges of a design storm's blocks, and their intensities. It is built from its middle outwards."""
    from nivogram.hydraulics.sewers.rain import Rain, intensity_at

    points = list(map(Rain, curve.duration, curve.intensity))
    spans = np.append(np.arange(0.0, duration, _BLOCK if is_peaked else duration), duration)
    depths = np.maximum.accumulate([0.0, *(span * intensity_at(points, span) for span in spans[1:])])
    rates = np.diff(depths) / np.diff(spans)
    return (duration + np.append(-spans[:0:-1], spans)) / 2, np.append(rates[::-1], rates)


def _from_gauge(depths: Sampled, calendar: Calendar) -> Track:
    """It is dry through a gap in the readings, and after the last."""
    gaps = np.diff(depths.times)
    usual = float(np.median(gaps))
    spans = np.minimum(np.append(gaps, usual), usual)
    times = np.column_stack([depths.times, depths.times + spans]).ravel()
    rates = np.column_stack([depths.values / spans, np.zeros(len(spans))]).ravel()
    kept = np.append(np.diff(times) > 0, True)
    return replace(depths, times=times[kept], values=rates[kept], linear=False).track(calendar)


def _in_steps(track: Track, end: float) -> Track:
    if not track.slopes.any():
        return track
    edges = np.union1d(track.times, np.arange(0.0, end + 2 * _STAIR, _STAIR))
    return Track.of(edges[:-1], np.maximum(track.means(edges), 0.0))
