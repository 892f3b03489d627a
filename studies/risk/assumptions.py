"""What an ensemble varies: the site's `risk` section, checked against the rest of the site."""

from __future__ import annotations

from nivogram.model.calendar import say_duration
from nivogram.model.errors import InputError, listed
from nivogram.model.risk import MOST_MEMBERS, Failure, FlowError, RainError, Risk
from nivogram.model.site import Site
from nivogram.studies.risk.rain import has_rain

#: For a site that does not say what is uncertain.
_USUAL = {
    "demand": FlowError.model_construct(error=0.1),
    "inflow": FlowError.model_construct(error=0.1),
    "rain": RainError.model_construct(error=0.3),
}
_NEEDS = {"demand": "demand", "inflow": "inflow", "rain": "rain on it", "failures": "pump"}


def settled(site: Site, members: int | None, seed: int | None) -> tuple[Risk, list[str]]:
    """The settings of an ensemble, and a warning if they are guessed."""
    if members is not None and not 2 <= members <= MOST_MEMBERS:
        raise InputError(f"--members is {members}. Give from 2 to {MOST_MEMBERS:,}.")
    if seed is not None and seed < 0:
        raise InputError(f"--seed is {seed}. Give 0 or more.")
    options = {"members": members, "seed": seed}
    risk = site.risk.model_copy(update={key: value for key, value in options.items() if value is not None})
    has = {
        "demand": bool(site.demands or (site.network and site.network.solver == "epanet")),
        "inflow": bool(site.inflows),
        "rain": has_rain(site),
        "failures": bool(site.pumps),
    }
    given = [key for key in has if getattr(risk, key)]
    if idle := [key for key in given if not has[key]]:
        raise site.error(
            f"has nothing to vary: the site has no {_NEEDS[idle[0]]}. Remove it.", "risk", idle[0]
        )
    if given:
        return risk, []
    if not (usual := {key: error for key, error in _USUAL.items() if has[key]}):
        example = "risk: {failures: {every: 30 d, repair: 8 h}}"
        raise site.error(f"the site has no demand, inflow or rain to vary. Let its pumps fail: {example}")
    guessed = listed(f"{_per_cent(error.error)} for {key}" for key, error in usual.items())
    warning = (
        f"The site does not say what is uncertain, so the error is taken as {guessed}, and no pump fails."
    )
    return risk.model_copy(update=usual), [f"{warning} Give your own figures under `risk`."]


def in_words(risk: Risk) -> list[str]:
    """A sentence for each thing that varies."""
    flows = {"Demand": risk.demand, "Inflow": risk.inflow}
    said = [_flow(noun, error) for noun, error in flows.items() if error]
    if rain := risk.rain:
        falls = f" falls with a chance of {_per_cent(rain.chance)}, and" * (rain.chance < 1)
        said.append(f"Rain{falls} has an error of {_per_cent(rain.error)}.")
    return said + [_failure(failure) for failure in risk.failures]


def _flow(noun: str, error: FlowError) -> str:
    lasts = f"drifts with a memory of {say_duration(error.memory)}" if error.memory else "lasts the whole run"
    shared = f" Any two are correlated by {_per_cent(error.shared)}." * (error.shared < 1)
    return f"{noun} has an error of {_per_cent(error.error)}, which {lasts}.{shared}"


def _failure(failure: Failure) -> str:
    if failure.together:
        who = f"{listed(failure.pumps) if failure.pumps else 'All pumps'} will fail at once"
    else:
        who = f"Each unit of {listed(failure.pumps) if failure.pumps else 'each pump'} fails"
    return f"{who} after {say_duration(failure.every)} on average, for {say_duration(failure.repair)}."


def _per_cent(share: float) -> str:
    return f"{100 * share:g} %"
