"""What a site file means, as plain data that does not depend on how the program holds it.

`python tests/support/site_meaning.py FOLDER` stores that for the sites of a new format, as its first release
reads them. What is stored for a released format is never written again.
"""

import json
import sys
from dataclasses import fields, is_dataclass
from datetime import datetime
from pathlib import Path

import numpy as np
from pydantic import BaseModel

import nivogram
from nivogram.model.files import Network
from nivogram.model.mines import MineWater
from nivogram.model.patterns import Pattern
from nivogram.model.signals import Signal, Unknown
from nivogram.model.site import Site
from nivogram.model.times import Moment


def meaning(site):
    """Every value by its dotted path, defaults included, in SI. A signal is its total and four values."""
    calendar = site.calendar

    def plain(value):
        if isinstance(value, Unknown):
            return "unknown"
        if isinstance(value, Signal | Pattern):
            track = value.track(calendar)
            return [track.total(site.duration), *track.at(site.duration * np.array([0.01, 0.33, 0.6, 0.93]))]
        if isinstance(value, Moment):
            return value.seconds(calendar)
        if isinstance(value, Network | Path):
            return getattr(value, "path", value).name
        if isinstance(value, BaseModel):
            keys = type(value).model_fields
            return {field.alias or name: plain(getattr(value, name)) for name, field in keys.items()}
        if is_dataclass(value):
            return [plain(getattr(value, field.name)) for field in fields(value)]
        if isinstance(value, dict):
            return {key: plain(item) for key, item in value.items()}
        if isinstance(value, tuple | frozenset):
            return [plain(item) for item in (sorted(value) if isinstance(value, frozenset) else value)]
        return value.isoformat() if isinstance(value, datetime) else value

    return {path: value for path, value in flat(plain(site)).items() if value is not None}


def figures(site):
    """Every number in the summary of its run, but the rounding errors of the water balance."""
    summary = flat(nivogram.run(site).summary)
    return {
        path: value
        for path, value in summary.items()
        if isinstance(value, int | float) and "balance_error" not in path
    }


def flat(data, path=()):
    if isinstance(data, dict | list):
        items = data.items() if isinstance(data, dict) else enumerate(data)
        return {at: leaf for key, item in items for at, leaf in flat(item, (*path, str(key))).items()}
    return {".".join(path): data}


def vocabulary():
    """The keys of each kind of mapping: the kind that is under each, or the words that it may be."""
    kinds = {}
    for model in (Site, MineWater):
        schema = model.model_json_schema()
        kinds |= {model.__name__: schema, **schema["$defs"]}

    def under(node):
        if "$ref" in node:
            return node["$ref"].rpartition("/")[2]
        if isinstance(each := node.get("additionalProperties"), dict):
            return (kind := under(each)) and f"{kind} by name"
        inner = node.get("anyOf", [node.get("items")])[0]
        return node.get("enum") or (inner and under(inner))

    found = {kind: {key: under(at) for key, at in node["properties"].items()} for kind, node in kinds.items()}
    found["Inflow"]["flow"] = "MineWater"
    return found


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    sites = {path.name: nivogram.load(path) for path in sorted(folder.glob("*.yaml"))}
    stored = {
        "vocabulary": vocabulary(),
        "meaning": {name: meaning(site) for name, site in sites.items()},
        "figures": {name: figures(site) for name, site in sites.items()},
    }
    with (folder / "released.json").open("x", encoding="utf-8", newline="\n") as file:
        file.write(json.dumps(stored, indent=0) + "\n")
