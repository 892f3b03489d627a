"""What is reported of a tank, whichever kernel ran it."""

from __future__ import annotations

import numpy as np

from nivogram.model.calendar import HOUR
from nivogram.model.track import Floats, Track
from nivogram.sim.books import Books, say_volume


def report_tank(
    books: Books,
    name: str,
    volume: Track,
    *,
    overflow: Track,
    dry: Track,
    slack: float,
    at_rows: Floats | None = None,
) -> None:
    """`slack` is the volume by which the kernel may pass a mark at which it means to stop."""
    tank, end = books.site.tanks[name], books.end
    volumes = volume.at(books.rows) if at_rows is None else at_rows
    lowest, highest, last = float(volume.values.min()), float(volume.values.max()), float(volume.at(end))
    extremes = np.array([lowest, highest, last])
    levels = [None] * 3 if tank.shape is None else tank.shape.level(extremes).tolist()
    spilt, spills = overflow.total(end), overflow.spells(end)

    if tank.shape is not None:
        books.series(f"{name}.level", level := tank.shape.level(volumes))
        if tank.elevation is not None:
            books.series(f"{name}.head", tank.elevation + level)
    books.series(f"{name}.volume", volumes)
    books.series(f"{name}.fill", volumes / tank.capacity)
    books.series(f"{name}.overflow", overflow)
    books.tracks[f"{name}.volume"] = volume
    books.stored += last - tank.initial_volume
    books.left += spilt
    books.summary["tanks"][name] = {
        **dict(zip(("level_min_m", "level_max_m", "level_end_m"), levels, strict=True)),
        **dict(
            zip(
                ("fill_min_pct", "fill_max_pct", "fill_end_pct"),
                (100 * extremes / tank.capacity).tolist(),
                strict=True,
            )
        ),
        "swing_m3": highest - lowest,
        "overflow_m3": spilt,
        "first_overflow_h": _first_hour(spills),
        "first_dry_h": _first_hour(dry_spells := dry.spells(end)),
    }

    if tank.level is None:
        books.warnings.append(f"Tank {name} has no level to start from, so it starts half full.")
    lost = f"{say_volume(spilt)} is lost."
    books.trouble(spills, name, ("overflow starts", "overflow ends"), f"Tank {name} overflows", lost)
    books.trouble(dry_spells, name, ("runs dry", "refills"), f"Tank {name} is dry")
    limits = [
        ("below its fire reserve", tank.fire_reserve, -1),
        ("below its band", tank.keep and tank.keep[0], -1),
        ("above its band", tank.keep and tank.keep[1], 1),
    ]
    for where, mark, side in limits:
        if mark and side * ((worst := highest if side > 0 else lowest) - tank.volume_at(mark)) > slack:
            beyond = (volume - Track.constant(tank.volume_at(mark))).scaled(side).positive()
            events = f"goes {where}", f"no longer {where}"
            more = f"It reaches {tank.say(worst)}; the limit is {tank.say(tank.volume_at(mark))}."
            spells = beyond.spells(end)
            real = np.diff(beyond.integral(spells)).ravel() > np.diff(spells).ravel() * slack / 2
            books.trouble(spells[real], name, events, f"Tank {name} is {where}", more)


def _first_hour(spells: Floats) -> float | None:
    return float(spells[0, 0]) / HOUR if len(spells) else None
