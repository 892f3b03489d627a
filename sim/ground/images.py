"""The image wells that stand for an aquifer's rivers and barriers."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from nivogram.model.aquifers import Aquifer
from nivogram.model.track import Floats

Places = NDArray[np.complex128]


def with_images(aquifer: Aquifer, wells: Places, middle: complex, reach: float) -> tuple[Places, Floats]:
    """Each well and its images in a row, and the sign of each column. `middle` lies within the boundaries.

    Between parallel lines the images have no end, and those beyond `reach` are left out.
    """
    lines = [(*line.facing(middle), -1.0 if line.type == "river" else 1.0) for line in aquifer.boundaries]
    lengths = [1] * len(lines)
    if len(lines) == 2 and (sectors := aquifer.sectors(middle)):
        lengths = [sectors, sectors - 1]  # the two chains of reflections end in the same image
    elif len(lines) == 2:
        lengths = [math.ceil(reach / strip_width(aquifer, middle)) + 1] * 2
    places, signs = [wells], [1.0]
    for first, length in enumerate(lengths):
        image, sign = wells, 1.0
        for turn in range(first, first + length):
            point, normal, flip = lines[turn % len(lines)]
            image, sign = image - 2 * normal * ((image - point) / normal).real, sign * flip
            places.append(image)
            signs.append(sign)
    return np.column_stack(places), np.array(signs)


def strip_width(aquifer: Aquifer, middle: complex) -> float:
    """The sum of the distances from a place to each boundary."""
    lines = (line.facing(middle) for line in aquifer.boundaries)
    return sum(((middle - point) / normal).real for point, normal in lines)
