format: 1
name: Tanks and fixed flows
timezone: Europe/Belgrade
start: 2026-03-28 00:00     # the clocks go on during the run
duration: 48 h
step: 30 min

patterns:
  town: {hourly: [0.4, 1.3, 1.2, 1.1], weekend: {00:00: 0.5, 08:00: 1.25}, weekday: {sun: 0.9}, monthly: {mar-apr: 1.1}}

tariff:
  currency: EUR
  price: 0.14
  bands:
    night: {price: 60 /MWh, hours: [22:00-06:00]}
    peak: {price: 25 ct, hours: 17:00-21:00, days: [mon-sat], months: nov-mar}
  peak_charge: {price: 9, per: month, window: 30 min, bands: [peak]}

sources: [works]

tanks:
  low: {area: 300 m2, max_level: 4 m, min_level: 0.2 m, level: 60 %, fire_reserve: 200 m3, keep: [1 m, 3.9 m]}
  high: {diameter: 12 m, max_level: "5,5 m", level: 2 m, inlet_valve: true}
  dam: {volume: 900 m3, level: 30 %}
  cone:
    volume_curve:
      level: {file: shape.csv, column: level, unit: m}
      volume: {unit: m3, values: [0, 100, 400]}

pumps:
  station:
    from: works
    to: low
    count: 2
    flow: 30 l/s
    power: 22 kW
    running: 1
    rotate: false
    min_run: 20 min
    min_rest: 10 min
    max_starts: 6
    control:
      tank: low
      start: [2 m, 1.5 m]
      stop: 3 m
      bands: {night: {start: [3.3 m, 2.5 m], stop: 3.8 m}}
  booster:
    from: low
    to: high
    count: 2
    flow: 200 gpm
    head: 3 bar
    efficiency: 70 %
    speed: {00:00: 100 %, 12:00: 90 %}
    runs: [05:00-09:00, {hours: [20:00-02:00], days: weekend, months: [mar], units: 1, speed: 95 %}]
    overrides:
      - {tank: low, below: 0.8 m, until: 1.2 m, run: 0}
      - {tank: high, above: 5.2 m, until: 4.5 m, run: 0}
  lift: {from: dam, to: cone, flow: 20 m3/h, power: 3 kW, control: {tank: dam, start: 40 %, stop: 20 %}}

demands:
  town: {at: low, flow: {mean: 18 l/s, pattern: town}, day_factor: 1.2}
  village: {at: high, population: 2000, per_capita: {mean: 150 l/d, pattern: [0.5, 1.5]}}
  fire: {at: low, flow: 20 l/s, start: 18:00, duration: 2 h}
  plant: {at: cone, flow: {file: flow.csv, column: Q, unit: m3/h, interpolate: linear}}
demand_factor: 105 %

inflows:
  spring: {at: dam, flow: {every: 6 h, unit: l/s, values: [2, 4, 3], interpolate: hold}, day_factor: 1}
  camp: {at: dam, population: 500, per_capita: 100 l/d, start: 5 h, duration: 1 d}

outages:
  - {pumps: [station], units: 1, start: 2026-03-29 05:00, duration: 2 h}

scenarios:
  dry: {demand_factor: 125 %}
