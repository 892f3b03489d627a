"""What-if studies: scenarios and sweeps, side by side."""

from nivogram.studies.compare.study import compare

__all__ = ["compare"]
