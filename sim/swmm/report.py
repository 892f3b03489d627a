"""What is reported of a SWMM run."""

from __future__ import annotations

from collections.abc import Collection, MutableMapping

import numpy as np

from nivogram.model.errors import listed
from nivogram.model.track import INSTANT, Floats, Track
from nivogram.sim.books import Books, say_volume
from nivogram.sim.plant import Duty
from nivogram.sim.sewers.report import report_total
from nivogram.sim.storage import report_tank
from nivogram.sim.swmm.messages import FOOT, Totals, Value
from nivogram.sim.swmm.recorder import Recorder
from nivogram.sim.swmm.session import Session, SwmmError

_RUNNING = 1e-3 * FOOT**3  # m3/s, the flow above which SWMM counts a pump as running
_UNIT_WEIGHT = 745.7 / 8.814 / FOOT**4  # N/m3, by SWMM's own factors for horsepower
_CUBIC_FOOT = 0.02832  # m3, as SWMM rounds it for a metric file
_ENTERING = {
    "dwInflow": "dry_weather_m3",
    "wwInflow": "runoff_m3",
    "gwInflow": "groundwater_m3",
    "iiInflow": "rain_infiltration_m3",
    "exInflow": "external_inflow_m3",
}
_LEAVING = {
    "outflow": "outflow_m3",
    "flooding": "flooding_m3",
    "evapLoss": "evaporation_m3",
    "seepLoss": "seepage_m3",
}


class Reporter:
    def __init__(self, books: Books, recorder: Recorder) -> None:
        self.books, self.recorder, self.model, self.site = books, recorder, recorder.model, books.site
        self._times = recorder.times

    def report(self, session: Session, duties: MutableMapping[str, Duty], driven: Collection[str]) -> None:
        books, site = self.books, self.site
        for name in site.tanks:
            self._report_tank(name)
        for name in site.outfalls:
            flow = self._line(self.recorder.traced(Value.NODE_INFLOW, name))
            report_total(books, "outfalls", name, flow, flow.total(books.end))
            if name in site.pumps:
                books.series(f"{name} (outfall).flow", flow)
        duties.update({name: self._duty(name, name in driven) for name in site.pumps})
        self._report_rows()
        try:
            self._report_totals(session)
        except SwmmError as error:
            books.warnings.append(f"The totals of sewers and manholes and the balance are missing. {error}")
        if site.tariff and (
            ideal := [n for n, pump in site.pumps.items() if not pump.given("efficiency", "power")]
        ):
            what = f"The energy and cost of {listed(ideal)} are those of a pump without losses, as in SWMM."
            books.warnings.append(f"{what} Give an efficiency or a power.")

    def _report_totals(self, session: Session) -> None:
        totals = session.call("totals")
        self._report_balance(totals)
        self._report_junctions(totals)
        self._report_links(totals)
        if said := session.warnings():
            self.books.warnings.append(f"SWMM warns: {listed(said, most=3)}.")

    def _line(self, values: Floats) -> Track:
        return Track.through(self._times, values)

    def _stairs(self, values: Floats, lag: float = 0.0) -> Track:
        """What SWMM finds at the end of a step holds throughout that step, as in its own totals."""
        return Track.of(np.append(0.0, self._times[1:] + lag), np.append(values[1:], values[-1]))

    def _report_tank(self, name: str) -> None:
        shape = self.site.tanks[name].shape
        assert shape
        depths = self.recorder.traced(Value.NODE_DEPTH, name)
        report_tank(
            self.books,
            name,
            self._line(shape.volume(depths)),
            overflow=self._stairs(self.recorder.traced(Value.NODE_FLOOD, name)),
            dry=Track.constant(0.0),  # a basin is meant to stand empty
            slack=1e-9,
            at_rows=shape.volume(self._line(depths).at(self.books.rows)),
        )

    def _duty(self, name: str, is_driven: bool) -> Duty:
        """A row on the edge between two steps shows the earlier, as in SWMM, unless we may switch there."""
        pump, link, traced = self.site.pumps[name], self.model.links[name], self.recorder.traced
        lag = 0.0 if is_driven else 2 * INSTANT
        flows = traced(Value.LINK_FLOW, name)
        running = np.abs(flows) > _RUNNING
        flows = flows * (np.abs(flows) > 1e-3 * _RUNNING)
        heads = np.abs(traced(Value.NODE_HEAD, link.end) - traced(Value.NODE_HEAD, link.start))
        power = _UNIT_WEIGHT * np.abs(flows) * heads * running / (pump.efficiency or 1.0)
        return Duty(
            flow=self._stairs(flows, lag),
            running=self._stairs(running.astype(float), lag),
            power=self._stairs(power, lag) if pump.power is None else None,
        )

    def _report_rows(self) -> None:
        books, model = self.books, self.model

        def sampled(value: Value, name: str) -> Floats:
            return self.recorder.sampled(value, name, len(books.rows))

        for name in self.recorder.junctions:
            books.series(f"{name}.level", depths := sampled(Value.NODE_DEPTH, name))
            books.series(f"{name}.head", depths + model.nodes[name].invert * model.length)
            books.series(f"{name}.overflow", sampled(Value.NODE_FLOOD, name))
        for name in self.recorder.links:
            link, flows = model.links[name], sampled(Value.LINK_FLOW, name)
            books.series(f"{name} (link).flow" if name in self.site.outfalls else f"{name}.flow", flows)
            if link.kind == "conduit" and link.height:
                books.series(f"{name}.depth", depths := sampled(Value.LINK_DEPTH, name))
                books.series(f"{name}.filling", depths / (link.height * model.length))
                books.series(f"{name}.velocity", np.copysign(sampled(Value.LINK_VELOCITY, name), flows))

    def _report_balance(self, totals: Totals) -> None:
        """SWMM's own balance replaces what its tanks have entered."""
        books, volumes = (
            self.books,
            {key: each * self.model.length**3 for key, each in totals.routing.items()},
        )
        books.entered, books.left = (sum(volumes[key] for key in keys) for keys in (_ENTERING, _LEAVING))
        cubic_foot = FOOT**3 if self.model.length == FOOT else _CUBIC_FOOT  # storage comes in these alone
        books.stored = (totals.routing["finalStorage"] - totals.routing["initStorage"]) * cubic_foot
        flows = {ours: volumes[key] for key, ours in (_ENTERING | _LEAVING).items()}
        books.summary["swmm"] = flows | {"continuity_error_pct": totals.routing["pctError"]}
        for name, runoff in totals.catchments.items():
            books.summary.setdefault("catchments", {})[name] = {
                "volume_m3": runoff["runoff"] * self.model.length**3,
                "peak_ls": 1000 * runoff["maxFlow"] * self.model.flow,
            }

    def _report_junctions(self, totals: Totals) -> None:
        assert self.site.network
        model, manholes = self.model, self.books.summary.setdefault("manholes", {})
        for name in self.site.network.junctions:
            found = totals.nodes[model.nodes[name].number]
            manholes[name] = {
                "level_max_m": found["maxDepth"] * model.length,
                "overflow_m3": found["volFlooded"] * model.length**3,
                "flooded_h": found["timeFlooded"],
            }
        floods = {name: each["overflow_m3"] for name, each in manholes.items() if each["overflow_m3"]}
        if floods:
            where = listed(sorted(floods, key=lambda name: -floods[name]))
            self.books.warnings.append(f"{say_volume(sum(floods.values()))} floods out at {where}.")

    def _report_links(self, totals: Totals) -> None:
        model, sewers = self.model, self.books.summary.setdefault("sewers", {})
        for name, link in model.links.items():
            found = totals.links[link.number]
            if link.kind != "pump":
                sewers[name] = {"peak_ls": 1000 * found["maxFlow"] * model.flow}
            if link.kind == "conduit" and link.height:
                sewers[name] |= {
                    "capacity_ls": 1000 * link.capacity * model.flow,
                    "filling_max_pct": 100 * found["maxDepth"] / link.height,
                    "velocity_max_ms": found["maxVeloc"] * model.length,
                    "full_h": found["timeSurcharged"],
                }
        if full := [name for name, each in sewers.items() if each.get("full_h")]:
            self.books.warnings.append(f"Sewers that are full at times: {listed(full)}.")
