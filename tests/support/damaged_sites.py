"""Real site files with something wrong in them, and what must hold whatever that is."""

import copy
import json
import re
import warnings
from functools import cache

import numpy as np
from hypothesis import strategies as st
from ruamel.yaml import YAML
from samples import CASES, ROOT

import nivogram

FROZEN = ROOT / "tests" / "model" / "format_1"
SITES = sorted([*FROZEN.glob("*.yaml"), *CASES.glob("*.yaml")])

NUMBERS = ["0", "-1", "1e-320", "1e-100", "1e-29", "1e-9", "1e-3", "1e4", "1e9", "1e15", "-1e15", "1e308"]
NUMBERS += ["nan", "inf", "9" * 19, "9" * 5000]
SHAPES = [None, "", "x", "unknown", "true", "\0", "\ud800", "²"]
SHAPES += [[], {}, [[]], [None], ["x"], [{}], {"x": None}]
SHAPES += [{"guess": "1"}, {"x": {"y": "1"}}, {"file": ".", "column": "x"}, {"every": "1 s", "values": []}]
_NUMBER = re.compile(r"-?\d[\d.]*(e-?\d+)?")


@cache
def data_of(path):
    """A site file as plain text in lists and mappings, with paths that hold in any folder."""

    def plain(value, key=None):
        if isinstance(value, list):
            return [plain(item) for item in value]
        if isinstance(value, dict):
            return {str(key): plain(item, key) for key, item in value.items()}
        if key in ("extends", "network", "file"):
            return str(path.parent / value)
        return None if value is None else str(value)

    return plain(YAML(typ="safe", pure=True).load(path))


def spots(data):
    """Each value in the data, as its container and its key."""
    if isinstance(data, dict | list):
        for key in list(data) if isinstance(data, dict) else range(len(data)):
            yield data, key
            yield from spots(data[key])


def resized(value, number):
    """Every value in there with another number before its unit."""
    if isinstance(value, list):
        return [resized(item, number) for item in value]
    return _NUMBER.sub(number, value, count=1) if isinstance(value, str) else value


@st.composite
def with_damaged_values(draw):
    """The bytes of a site in which values are resized, reshaped, removed, or taken from elsewhere in it."""
    data = copy.deepcopy(data_of(draw(st.sampled_from(SITES))))
    chance = draw(st.randoms(use_true_random=True))
    for _ in range(chance.randint(1, 3)):
        everywhere = list(spots(data))
        holder, key = chance.choice(everywhere)
        how = chance.choice(["size", "size", "size", "shape", "like", "like", "name", "remove", "move"])
        if how == "size":
            holder[key] = resized(holder[key], chance.choice(NUMBERS))
        elif how == "shape":
            holder[key] = copy.deepcopy(chance.choice(SHAPES))
        elif how == "like":
            holder[key] = copy.deepcopy(chance.choice([other[at] for other, at in everywhere if at == key]))
        elif how == "name":
            names = [name for section in data.values() if isinstance(section, dict) for name in section]
            links = [spot for spot in everywhere if spot[1] in ("from", "to", "at", "tank", "junction")]
            holder, key = chance.choice(links or everywhere)
            holder[key] = chance.choice([*names, "nowhere"])
        elif how == "remove":
            del holder[key]
        else:
            other = chance.choice([other for other, _ in everywhere if type(other) is type(holder)])
            other[key if isinstance(other, dict) else 0] = copy.deepcopy(holder[key])
    return json.dumps(data, indent=1).encode()


SCRAPS = [*"[]{}:,-?&*!|>%@`\"'#\\\t\r\n \0\x85\u2028\ufeff"]
SCRAPS += [": ", "- ", "<<: ", "&a ", "*a ", "---\n", "1,5"]
SCRAPS += ["!!int ", "%YAML 1.1\n---\n", "%YAML 9.9\n---\n", '"\\U99999999"', '"\\ud800"', "\n  ", "? "]


@st.composite
def with_damaged_text(draw):
    """The text of a site in which stretches are cut, or replaced by YAML's own signs."""
    text = draw(st.sampled_from(SITES)).read_text(encoding="utf-8")
    chance = draw(st.randoms(use_true_random=True))
    for _ in range(chance.randint(1, 3)):
        at = chance.choice([0, *(found.end() for found in re.finditer(r"\W", text))])
        text = text[:at] + chance.choice([*SCRAPS, "", ""]) + text[at + chance.choice([0, 0, 0, 1, 3, 30]) :]
    return text


def gives_finite_figures_or_our_error(path, changes=None):
    """Load a site and run its first hours. A warning of NumPy's is a failure too."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            site = nivogram.load(path, changes)
            result = nivogram.run(site, duration=f"{min(site.duration, 7200)} s")
        except nivogram.InputError as error:
            assert error.place, error
            assert max(map(len, str(error).split("\n"))) < 2000
            return error
    json.dumps(result.summary, allow_nan=False, ensure_ascii=False).encode()
    assert not re.search(r"\b(nan|inf)\b", " ".join(result.warnings)), result.warnings
    assert not np.isinf(result.series.to_numpy()).any()
    return result
