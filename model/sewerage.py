"""The sections of a site file for sewers."""

from __future__ import annotations

from nivogram.model.fields import Section


class SewerSections(Section):
    pass
