"""A site with more rain, or less."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import Any

from nivogram.model.calendar import Calendar
from nivogram.model.errors import InputError, Place
from nivogram.model.files import Network
from nivogram.model.mines import MineWater
from nivogram.model.rain import Rainfall
from nivogram.model.signals import Constant, Sampled, Signal
from nivogram.model.site import Site
from nivogram.model.track import Track
from nivogram.sim.swmm.inp import entries, quoted

_DATE = re.compile(r"\w+[/-]\w+[/-]\w+")


@dataclass(frozen=True, eq=False)
class Multiplied(Signal):
    signal: Signal
    factor: Track

    def track(self, calendar: Calendar) -> Track:
        return self.signal.track(calendar) * self.factor


def has_rain(site: Site) -> bool:
    if site.network and site.network.solver == "swmm":
        return any(entries(site.network.text, "RAINGAGE"))
    flows = [inflow.flow for inflow in site.inflows.values()]
    return bool(site.catchments) or any(isinstance(flow, MineWater) and flow.seepage for flow in flows)


def with_rain_times(site: Site, factor: float) -> Site:
    if site.network and site.network.solver == "swmm":
        return site.model_copy(update={"network": _swmm(site.network, factor)})
    catchments = {
        name: catchment.model_copy(update={"rain": catchment.rain and _rainfall(catchment.rain, factor)})
        for name, catchment in site.catchments.items()
    }
    inflows = {
        name: inflow.model_copy(update={"flow": _seeping(inflow.flow, factor)})
        for name, inflow in site.inflows.items()
    }
    rain = site.rain and _rainfall(site.rain, factor)
    return site.model_copy(update={"rain": rain, "catchments": catchments, "inflows": inflows})


def _rainfall(rain: Rainfall, factor: float) -> Rainfall:
    update: dict[str, Any] = {}
    if rain.intensity:
        update["intensity"] = Multiplied(rain.intensity, Track.constant(factor))
    elif isinstance(rain.depth, Sampled):
        update["depth"] = replace(rain.depth, values=rain.depth.values * factor)
    elif rain.curve and factor:
        intensities = tuple(factor * each for each in rain.curve.intensity)
        update["curve"] = rain.curve.model_copy(update={"intensity": intensities})
    else:  # a curve on logarithmic paper has no zero
        update |= {"curve": None, "intensity": Constant(0.0)}
    return rain.model_copy(update=update)


def _seeping(flow: Signal, factor: float) -> Signal:
    if not isinstance(flow, MineWater) or flow.seepage is None:
        return flow
    intensity = Multiplied(flow.seepage.intensity, Track.constant(factor))
    return flow.model_copy(update={"seepage": flow.seepage.model_copy(update={"intensity": intensity})})


def _swmm(network: Network, factor: float) -> Network:
    """The gauges' series are rewritten. SWMM's own rain adjustment would miss the first reading."""
    lines, read = network.text.split("\n"), set()
    for number, words in entries(network.text, "RAINGAGE"):
        _refuse_file(words[4], Place(network.path, number))
        read.add(words[5].upper())
    for number, (name, *words) in entries(network.text, "TIMESERIES"):
        if name.upper() in read:
            _refuse_file(words[0], Place(network.path, number))
            times_and_values = [place for place, word in enumerate(words) if not _DATE.fullmatch(word)]
            for place in times_and_values[1::2]:
                words[place] = repr(float(words[place]) * factor)
            lines[number - 1] = " ".join([quoted(name), *words])
    return replace(network, text="\n".join(lines))


def _refuse_file(source: str, place: Place) -> None:
    if source.upper().startswith("FILE"):
        fix = "Put its readings under [TIMESERIES], or vary only the pumps under `risk`."
        raise InputError(f"rain from another file cannot be varied. {fix}", place)
