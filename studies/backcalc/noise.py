"""The noise of a level, told from true changes of flow by its signature.

An error in one reading raises the flow on one side of it and lowers it on the other. So with noise of
variance s2, neighbouring volumes differ by 6 s2 in the mean square and all others by 4 s2, whereas true
flows are never more alike far apart than close together.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from nivogram.model.track import Floats

_FEWEST = 40


@dataclass(frozen=True)
class Noise:
    """The variance of a stored volume as read, in m6."""

    #: What the log proves or the site file states. Only this much is ever smoothed away.
    proven: float = 0.0
    least: float = 0.0
    most: float = np.inf


def noise_in(volumes: Floats) -> Noise:
    """From rows of the volumes of four equal intervals that follow each other."""
    if len(volumes) < _FEWEST:
        return Noise()
    squares = (volumes[:, 1:] - volumes[:, :1]) ** 2
    squares = np.minimum(squares, max(20 * np.median(squares[:, 0]), np.quantile(squares[:, 0], 0.9)))
    near, next_but_one, far = squares.mean(axis=0)
    excess = squares[:, 0] - squares[:, 1]
    is_proven = excess.mean() > 3 * excess.std() / np.sqrt(len(excess))
    likely = float(np.clip((near - next_but_one + max(far - next_but_one, 0)) / 2, 0, near / 6))
    return Noise(likely * bool(is_proven), likely, float(near / 6))
