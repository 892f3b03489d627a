"""The settings of back-calculation."""

from __future__ import annotations

from nivogram.model.fields import Section


class Estimation(Section):
    """How imperfect logs are treated."""
