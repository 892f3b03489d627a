"""Properties of water. The constants are for about 20 °C, at sea level."""

import math

GRAVITY = 9.81  # m/s2
DENSITY = 1000.0  # kg/m3
UNIT_WEIGHT = DENSITY * GRAVITY  # N/m3
VISCOSITY = 1.0e-6  # m2/s, kinematic
ATMOSPHERIC_HEAD = 10.33  # m
VAPOUR_HEAD = 0.24  # m


def viscosity_at(temperature: float) -> float:
    """Kinematic viscosity, ν = 497e-6 / (T + 42.5)^1.5. It is within 1.5 % of the tables from 0 to 70 °C."""
    return 497e-6 / math.pow(temperature + 42.5, 1.5)


def vapour_head_at(temperature: float) -> float:
    """Vapour pressure as a head, by Buck's equation. It holds from 0 to 100 °C."""
    pressure = 611.21 * math.exp((18.678 - temperature / 234.5) * temperature / (257.14 + temperature))
    return pressure / UNIT_WEIGHT


def atmospheric_head_at(altitude: float) -> float:
    """Air pressure as a head, in the standard atmosphere."""
    return ATMOSPHERIC_HEAD * math.pow(1 - 2.25577e-5 * altitude, 5.25588)
