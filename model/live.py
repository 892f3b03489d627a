"""The settings of the live service."""

from __future__ import annotations

from nivogram.model.fields import Section


class Live(Section):
    """How `nivogram serve` runs."""
