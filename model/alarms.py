"""The settings of alarms."""

from __future__ import annotations

from nivogram.model.fields import Section


class Alarms(Section):
    """When the live service raises an alarm, and whom it tells."""
