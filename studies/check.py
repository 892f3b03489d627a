"""Checks what loading a site does not: its scenarios, and whether the kernels can take it."""

from __future__ import annotations

from nivogram.model.errors import listed
from nivogram.model.reader import scenario
from nivogram.model.signals import Unknown
from nivogram.model.site import Site
from nivogram.sim.engine import simulate


def check(site: Site) -> str:
    """What a sound site holds and what it is ready for. Raises `InputError` for any other."""
    unknown = [
        name
        for name, element in (site.pumps | site.demands | site.inflows).items()
        if isinstance(element.flow, Unknown)
    ]
    logged = [
        name
        for name, pump in site.pumps.items()
        if f"{name}.flow" in site.tags and not pump.given("flow", "curve")
    ]
    for variant in (site, *(scenario(site, name) for name in site.scenarios)):
        if not unknown and not logged:
            simulate(variant.model_copy(update={"duration": 0.0}))
    counts = [(len(elements), section) for section, elements in site.sections() if elements]
    counts += [(len(site.scenarios), "scenarios")] * bool(site.scenarios)
    holds = listed(
        (f"{count} {kind.removesuffix('s') if count == 1 else kind}" for count, kind in counts), most=20
    )
    ready = "It is ready to run."
    if unknown:
        ready = f"With a log, `nivogram backcalc` can look for the flow of {listed(unknown)}."
    elif logged:
        ready = f"It takes the flow of {listed(logged)} from a log, so it is ready for `nivogram replay`."
    return f"no mistakes found. It has {holds or 'no elements yet'}. {ready}"
