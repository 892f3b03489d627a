"""Where the live service collects measurements."""

from __future__ import annotations

from nivogram.model.fields import Section


class Scada(Section):
    """Sources of measurements. They are only ever read."""
