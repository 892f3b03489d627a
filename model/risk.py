"""What is uncertain, for ensembles."""

from __future__ import annotations

from nivogram.model.fields import Section


class Risk(Section):
    """What varies between the members of an ensemble."""
