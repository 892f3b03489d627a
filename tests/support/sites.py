"""Sites for tests, from a few lines of YAML."""

import tempfile
from pathlib import Path
from textwrap import dedent

import pytest

import nivogram


def site(text, changes=None):
    """The site that `text` describes. Its first line, after `format`, is line 2."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "site.yaml")
        path.write_text("format: 1\n" + dedent(text).lstrip("\n"), encoding="utf-8")
        return nivogram.load(path, changes)


def run(text, changes=None, **options):
    return nivogram.run(site(text, changes), **options)


def refusal(text):
    """The message with which a site is refused, when it is loaded or run."""
    with pytest.raises(nivogram.InputError) as error:
        run(text)
    return str(error.value)


def hours(result, element, event):
    """The elapsed hours of each such event."""
    events = result.events[(result.events.element == element) & (result.events.event == event)]
    return [(time - result.series.index[0]).total_seconds() / 3600 for time in events.time]


def warns(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)
