"""Which pumps are ours to schedule. The others go on as the site file has them."""

from __future__ import annotations

from collections.abc import Iterable

from nivogram.model.errors import InputError, listed, suggest
from nivogram.model.result import Result
from nivogram.model.site import Site
from nivogram.sim.systems import pressure_links, reachable


def left_alone(site: Site, baseline: Result, asked: Iterable[str] | None) -> dict[str, str]:
    """The pumps that are not scheduled, each with the reason."""
    if not site.pumps:
        raise site.error("there is no pump to schedule. Add one under `pumps`.")
    powerless = [name for name, totals in baseline.summary["pumps"].items() if totals["energy_kwh"] is None]
    chosen = list(site.pumps if asked is None else asked)
    for name in chosen:
        if name not in site.pumps:
            raise InputError(f'--pump is "{name}", which is not a pump. {suggest(name, site.pumps)}')
    unpriced = [name for name in chosen if name in powerless]
    if unpriced and (asked is not None or unpriced == chosen):
        what = "has no known power, so its cost cannot be lessened."
        raise site.error(f"{what} Give a power, or a head and an efficiency.", "pumps", unpriced[0])
    if asked is not None:
        reasons = {name: "it was not named" for name in site.pumps if name not in chosen}
    else:
        found = {
            name: "its power is not known" if name in powerless else _duty(site, name) for name in chosen
        }
        reasons = {name: reason for name, reason in found.items() if reason}
    if len(reasons) == len(site.pumps):
        why = listed(f"{name} ({reason})" for name, reason in reasons.items())
        raise site.error(f"no pump is free to be scheduled: {why}. Name one with --pump.")
    return reasons


def _duty(site: Site, name: str) -> str | None:
    """Why a pump's hours are a duty and not a choice: stopping it would save money and break no limit."""
    pump = site.pumps[name]
    if pump.control and pump.control.junction:
        return "it follows a pressure"
    if site.network:
        return None
    inside = {*site.tanks, *site.junctions}
    ends = [*pressure_links(site), *((each.source, each.sink) for each in site.pumps.values())]
    links = [(one, other) for one, other in ends if one in inside and other in inside]
    system = reachable({pump.source, pump.sink} & inside, links)
    if system.isdisjoint(site.tanks):
        return "it neither fills nor empties a tank"
    if pump.control or {pump.source, pump.sink} <= inside:
        return None
    has_demand = any(not system.isdisjoint(demand.places(site)) for demand in site.demands.values())
    has_inflow = any(inflow.at in system for inflow in site.inflows.values())
    feeders = [each for each in site.pumps.values() if each.sink in system and each.source not in inside]
    drains = [each for each in site.pumps.values() if each.source in system and each.sink not in inside]
    collects = has_inflow or (not has_demand and any(each.control for each in drains))
    if pump in drains and feeders and not collects:
        return "it delivers the supply"
    if pump in feeders and drains and collects and not has_demand:
        return "it brings the inflow"
    return None
