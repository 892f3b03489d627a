"""The sections of a site file for groundwater."""

from __future__ import annotations

from nivogram.model.fields import Section


class GroundSections(Section):
    pass
