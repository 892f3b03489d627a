"""Sewers as a part of a run: it claims manholes and outfalls, and joins them to the rest of the plant."""

from __future__ import annotations

from collections import defaultdict
from functools import partial

from nivogram.model.sewerage import invert
from nivogram.model.track import Track
from nivogram.sim.balance import Store
from nivogram.sim.books import Books
from nivogram.sim.clock import Halt
from nivogram.sim.plant import Part, Plant
from nivogram.sim.sewers import runoff
from nivogram.sim.sewers.places import Inlet, Passage
from nivogram.sim.sewers.report import report_sewers, report_total, report_weir
from nivogram.sim.sewers.routing import Router
from nivogram.sim.sewers.translation import Translator
from nivogram.sim.sewers.weirs import Chamber
from nivogram.sim.streams import Boundary, Stream
from nivogram.sim.systems import pressure_links

_LEAK = 1e-6  # m3/s; a shut pump or check valve lets less than this back in EPANET


class Sewers(Part):
    """A sewer's upper end is a vessel under the sewer's name. So is its manhole, unless that has a weir."""

    def __init__(self, plant: Plant) -> None:
        self.plant, site = plant, plant.site
        timed = [name for name, sewer in site.sewers.items() if sewer.method == "travel_time"]
        routed = [name for name, sewer in site.sewers.items() if sewer.method != "travel_time"]
        self._kernels: list[Translator | Router] = [Translator(plant, timed)]
        self._kernels += [Router(plant, routed)] if routed else []
        self._outfalls = {name: Inlet(name) for name in site.outfalls if name not in plant.vessels}
        self._chambers = {
            name: Chamber(weir.source, plant.clock, weir.above)
            for name, weir in site.weirs.items()
            if weir.above is not None
        }
        places = {manhole: plant.vessels[sewer] for manhole, sewer in site.manholes.items()}
        places |= self._outfalls | {chamber.name: chamber for chamber in self._chambers.values()}
        plant.vessels.update(places)
        self._mains: list[Stream] = []
        for place in dict.fromkeys(end for ends in pressure_links(site) for end in ends if end in places):
            self._end_main(place)

    def _end_main(self, place: str) -> None:
        """A rising main discharges freely, at the height of the invert."""
        plant, site = self.plant, self.plant.site
        if (head := invert(site, place)) is None:
            what = "needs an elevation, because a pipe or a pump curve discharges there."
            raise site.error(what, "outfalls" if place in site.outfalls else "junctions", place)
        self._mains.append(stream := plant.connect(f"{place}\0main", None, place))
        plant.boundaries[place] = Boundary(plant.clock, head)
        plant.boundaries[place].listeners.append(partial(_discharge, place, stream))

    def connect(self) -> None:
        for kernel in self._kernels:
            kernel.connect()
        self._connect_weirs()
        self._connect_sewers()
        self._connect_catchments()

    def _connect_weirs(self) -> None:
        plant, site = self.plant, self.plant.site
        for name, weir in site.weirs.items():
            if chamber := self._chambers.get(name):
                chamber.onward = plant.connect(f"{name}\0onward", weir.source, site.manholes[weir.source])
                chamber.spill = plant.connect(name, weir.source, weir.sink)
            elif isinstance(tank := plant.vessels[weir.source], Store):
                tank.spillway = plant.connect(name, None, weir.sink)
                tank.spillway.source = tank
            else:
                why = (
                    "which is run with pipes, pump curves or chlorine, so that its overflow cannot be led on"
                )
                fix = "Leave the weir out: the tank's own overflow is reported."
                raise site.error(f'is "{weir.source}", {why}. {fix}', "weirs", name, "from")

    def _connect_sewers(self) -> None:
        """What sewers take in by themselves: groundwater, and the water of the tanks that they drain."""
        plant, site = self.plant, self.plant.site
        for name, sewer in site.sewers.items():
            if sewer.infiltration and sewer.length:
                seepage = plant.track(sewer.infiltration, "sewers", name, "infiltration")
                plant.follow(seepage.scaled(sewer.length), plant.connect(f"{name}\0seepage", None, name).ask)
            if sewer.source in site.tanks:
                outlet = plant.connect(f"{name}\0throttle", sewer.source, name)
                if sewer.throttle:
                    plant.follow(plant.track(sewer.throttle, "sewers", name, "throttle"), outlet.ask)
                elif conduit := sewer.conduit(site):
                    plant.follow(Track.constant(conduit.capacity), outlet.ask)
                if isinstance(basin := outlet.source, Store):
                    basin.drain = outlet

    def _connect_catchments(self) -> None:
        plant, site = self.plant, self.plant.site
        shared = site.rain and runoff.intensity(plant, site.rain, "rain")
        for name, catchment in site.catchments.items():
            rain = (
                runoff.intensity(plant, catchment.rain, "catchments", name, "rain")
                if catchment.rain
                else shared
            )
            assert rain
            plant.follow(runoff.runoff(catchment, rain), plant.connect(name, None, catchment.at).ask)

    def start(self) -> None:
        """Some draws show only in the streams: an inflow that turns negative, or a demand along a main."""
        site = self.plant.site
        for stream in self.plant.streams.values():
            name = stream.name.rstrip("\0")
            if isinstance(stream.source, Inlet) and (name in site.inflows or name in site.demands):
                what = "takes water out of a manhole or an outfall, which holds none. Move it to a tank."
                raise site.error(what, "inflows" if name in site.inflows else "demands", name)
        self._check_strays()

    def _check_strays(self) -> None:
        """Among sewers, a junction that no pipe, valve or pump touches was meant to be a manhole."""
        site = self.plant.site
        links = [*pressure_links(site), *((pump.source, pump.sink) for pump in site.pumps.values())]
        joined = {end for ends in links for end in ends} | site.manholes.keys()
        for name in site.junctions if site.sewers else ():
            if name not in joined:
                fix = "Add a sewer from it, list it under outfalls, or leave it out."
                raise site.error(f"has no sewer that leaves it. {fix}", "junctions", name)

    def report(self, books: Books) -> None:
        site, streams, end = books.site, self.plant.streams, books.end
        passages = {name: each for kernel in self._kernels for name, each in kernel.passages(books.rows, end)}
        report_sewers(books, passages)
        self._report_outfalls(books, passages)
        for name in site.weirs:
            report_weir(books, name, streams[name].track())
        for name in site.catchments:
            report_total(books, "catchments", name, flow := streams[name].track(), flow.total(end))
        for main in self._mains:  # its water is entered as leaving the pipes and as entering the sewer
            books.entered -= (volume := main.track().total(end))
            books.left -= volume

    def _report_outfalls(self, books: Books, passages: dict[str, Passage]) -> None:
        arriving: defaultdict[str, list[Passage]] = defaultdict(list)
        for name, passage in passages.items():
            arriving[books.site.sewers[name].sink].append(passage)
        for name, outfall in self._outfalls.items():
            direct, sewers = Track.sum(outfall.tracks()), arriving[name]
            flow = Track.sum([direct, *(sewer.track for sewer in sewers if sewer.track)])
            volume = direct.total(books.end) + sum(sewer.volume for sewer in sewers)
            report_total(books, "outfalls", name, flow, volume)
            books.left += volume


def _discharge(place: str, main: Stream, supply: float) -> None:
    if supply > _LEAK:
        raise Halt(f"the pipes draw water back out of {place}. Give the one that ends there a check_valve.")
    if (rate := max(-supply, 0.0)) != main.actual.value:
        main.ask(rate)
