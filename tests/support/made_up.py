"""Made-up zones whose true demand is known. They are worked out here, without the product's engine."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

_UNTIL_NOON = [0.4, 0.35, 0.3, 0.3, 0.4, 0.7, 1.3, 1.7, 1.5, 1.2, 1.1, 1.1]
TOWN = np.array([*_UNTIL_NOON, 1.2, 1.1, 1, 0.95, 1, 1.2, 1.5, 1.6, 1.4, 1.1, 0.8, 0.5])
#: Shares of the mean demand, by hour.
TOWN = TOWN / TOWN.mean()
_PIECE = 300


@dataclass(frozen=True)
class Zone:
    """A tank that a float-switched pump fills. Flows are in l/s, lengths in m and times in s."""

    days: float = 21
    area: float = 200.0
    height: float = 6.0
    pump: float = 50.0
    start: float = 2.5
    stop: float = 5.0
    demand: float = 20.0
    #: How much each hour's demand scatters, as a share of it, and how much of that lasts to the next hour.
    scatter: float = 0.04
    memory: float = 0.0
    #: Whether the demand glides from hour to hour, or steps.
    glides: bool = False
    weekend: float = 1.0
    leak: float = 0.0
    leak_day: float = 14.0
    #: The share of its flow that the pump loses over the whole time.
    wear: float = 0.0
    first: str = "2026-05-04"
    timezone: str = "UTC"
    seed: int = 0

    def but(self, **changes):
        return replace(self, **changes)

    def clock(self, seconds):
        return pd.Timestamp(self.first, tz=self.timezone) + pd.to_timedelta(seconds, "s")

    @cached_property
    def _demands(self):
        """For each five minutes."""
        hours, random = int(np.ceil(self.days * 24)), np.random.default_rng(self.seed)
        local, chance = self.clock(np.arange(hours) * 3600), random.normal(size=hours)
        for hour in range(1, hours):
            chance[hour] = self.memory * chance[hour - 1] + (1 - self.memory**2) ** 0.5 * chance[hour]
        hourly = self.demand * TOWN[local.hour] * np.where(local.day_of_week > 4, self.weekend, 1)
        hourly = hourly * (1 + self.scatter * chance)
        middles = (np.arange(round(self.days * 288)) + 0.5) / 12
        flows = (
            np.interp(middles, np.arange(hours) + 0.5, hourly) if self.glides else hourly[middles.astype(int)]
        )
        return flows + self.leak * (middles >= 24 * self.leak_day)

    @cached_property
    def course(self):
        """The time, the level and the pump's state at each corner."""
        level, is_on, corners = (self.start + self.stop) / 2, False, []
        for piece, demand in enumerate(self._demands):
            now, end = piece * _PIECE, (piece + 1) * _PIECE
            while now < end:
                corners.append((now, level, is_on))
                rate = (is_on * self._flow(now) - demand) / 1000 / self.area
                due = ((self.stop if is_on else self.start) - level) / rate
                switches = 0 <= due <= end - now and (rate > 0) == is_on and self.stop <= self.height
                span = due if switches else end - now
                now, level, is_on = now + span, min(level + rate * span, self.height), is_on != switches
                is_on = is_on or level < self.start
        return np.array([*corners, (end, level, is_on)]).T

    def _flow(self, seconds):
        return self.pump * (1 - self.wear * seconds / (self.days * 86400))

    def truth(self, step=3600):
        return self._demands.reshape(-1, step // _PIECE).mean(axis=1)

    def log(self, every=3600, noise=0.0, decimals=None, offset=0):
        times, levels, states = self.course
        seconds = np.arange(offset, times[-1] + 1, every)
        read = np.interp(seconds, times, levels) + np.random.default_rng(self.seed + 1).normal(
            0, noise, len(seconds)
        )
        running = states[np.searchsorted(times, seconds, "right") - 1]
        columns = {"T.level": read if decimals is None else read.round(decimals), "P.running": running}
        return pd.DataFrame(columns, index=self.clock(seconds).rename("time"))

    def site(self, folder, more="", pump=None, step="1 h"):
        """Write its site file. `pump` replaces what that says of the pump, apart from where it delivers."""
        path = folder / "zone.yaml"
        path.write_text(
            f"format: 1\ntimezone: {self.timezone}\nstep: {step}\n"
            f"tanks:\n  T: {{area: {self.area} m2, max_level: {self.height} m}}\n"
            f"pumps:\n  P: {{to: T, {pump or f'flow: {self.pump} l/s'}}}\n"
            f"demands:\n  zone: {{at: T, flow: unknown}}\n{more}",
            encoding="utf-8",
        )
        return path
