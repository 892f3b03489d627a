"""Site files of format 1 keep their meaning. Nothing in `format_1/` is ever edited."""

import json
from pathlib import Path

import pytest
from ruamel.yaml import YAML
from site_meaning import figures, meaning, vocabulary

import nivogram

FOLDER = Path(__file__).parent / "format_1"
RELEASED = json.loads((FOLDER / "released.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", RELEASED["meaning"])
def test_a_site_means_what_it_meant_at_the_release(name):
    then, now = RELEASED["meaning"][name], meaning(nivogram.load(FOLDER / name))
    for path, value in then.items():
        assert now[path] == (pytest.approx(value, rel=1e-9) if isinstance(value, float) else value), path


@pytest.mark.parametrize("name", RELEASED["figures"])
def test_a_site_gives_the_figures_that_it_gave_at_the_release(name):
    then, now = RELEASED["figures"][name], figures(nivogram.load(FOLDER / name))
    assert {path: now.get(path) for path in then} == pytest.approx(then, rel=1e-5, abs=1e-6)


def test_the_sites_use_every_key_of_the_release():
    kinds = RELEASED["vocabulary"]

    def used(data, kind):
        if isinstance(data, list):
            return {key for item in data for key in used(item, kind)}
        if not isinstance(data, dict) or not isinstance(kind, str):
            return set()
        if kind.endswith(" by name"):
            return used(list(data.values()), kind.removesuffix(" by name"))
        return {(kind, key) for key in data}.union(*(used(data[key], kinds[kind].get(key)) for key in data))

    files = [YAML(typ="safe").load(FOLDER / name) for name in RELEASED["meaning"]]
    assert {(kind, key) for kind, keys in kinds.items() for key in keys} - used(files, "Site") == set()


def test_every_word_that_the_release_offered_is_still_taken():
    def words(kinds):
        choices = [(key, under) for keys in kinds.values() for key, under in keys.items()]
        return {(key, word) for key, under in choices if isinstance(under, list) for word in under}

    assert ("mixing", "plug") in words(RELEASED["vocabulary"]) <= words(vocabulary())
