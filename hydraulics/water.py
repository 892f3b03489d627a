"""Constants of water at about 20 °C, at sea level."""

GRAVITY = 9.81  # m/s2
DENSITY = 1000.0  # kg/m3
UNIT_WEIGHT = DENSITY * GRAVITY  # N/m3
VISCOSITY = 1.0e-6  # m2/s, kinematic
ATMOSPHERIC_HEAD = 10.33  # m
VAPOUR_HEAD = 0.24  # m
