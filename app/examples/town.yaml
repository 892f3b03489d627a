# A made-up town of 6,000 people. Two pumps lift water from the works to a reservoir on the hill.
format: 1
name: Hillside town (simulated)
timezone: Europe/Belgrade
start: 2026-06-01 00:00
duration: 7 d
step: 15 min

patterns:
  town:
    hourly: [0.35, 0.30, 0.28, 0.30, 0.42, 0.80, 1.45, 1.70, 1.45, 1.20, 1.10, 1.10,
             1.20, 1.15, 1.05, 1.00, 1.10, 1.30, 1.55, 1.60, 1.35, 1.05, 0.72, 0.48]
    weekend: [0.45, 0.35, 0.30, 0.28, 0.32, 0.45, 0.75, 1.15, 1.55, 1.65, 1.50, 1.35,
              1.35, 1.25, 1.10, 1.05, 1.10, 1.25, 1.45, 1.45, 1.25, 1.10, 0.90, 0.65]

tariff:
  currency: EUR
  bands:
    night: {price: 0.07, hours: [22:00-06:00]}
    peak: {price: 0.24, hours: [17:00-21:00]}
    day: {price: 0.15}

sources: [works]

tanks:
  reservoir: {area: 250 m2, max_level: 5 m, level: 3.2 m, fire_reserve: 1 m, keep: [1.2 m, 4.8 m]}

pumps:
  station:
    from: works
    to: reservoir
    count: 2
    flow: 28 l/s
    head: 65 m
    efficiency: 72 %
    max_starts: 4
    control: {tank: reservoir, start: [2.8 m, 2 m], stop: [4.2 m, 3.4 m]}

demands:
  town: {at: reservoir, flow: {mean: 16 l/s, pattern: town}, population: 6000}

tags:
  reservoir.level: {tag: LT101, unit: m}
  station.running: P101_RUNNING
