# A small town's water, from the ground to the treatment works: three wells by a river fill a reservoir,
# the town draws from it, and its sewage runs down to a lift station. It rains on Tuesday afternoon.
format: 1
name: Waterworks
start: 2026-06-01 00:00
duration: 3 d
step: 15 min

patterns:
  town: [0.4, 0.3, 0.3, 0.3, 0.4, 0.7, 1.2, 1.6, 1.5, 1.3, 1.2, 1.2,
         1.3, 1.2, 1.1, 1.0, 1.1, 1.3, 1.5, 1.6, 1.3, 1.0, 0.7, 0.5]

tariff:
  currency: EUR
  bands:
    night: {price: 0.08, hours: [22:00-06:00]}
    day: {price: 0.16}

aquifers:
  gravel:
    type: unconfined
    conductivity: 8e-4 m/s
    specific_yield: 15 %
    base: 78 m
    static_head: 96 m
    boundaries: {type: river, y: 150 m}

wells:
  W1: &well
    aquifer: gravel
    radius: 0.6 m
    quadratic_loss: 1200 s2/m5
    trip: {below: 93 m, until: 95 m}
  W2: {<<: *well, x: 80 m}
  W3: {<<: *well, x: 160 m}
  farm: {aquifer: gravel, x: 80 m, y: -120 m}     # a neighbour's well, which is only watched

tanks:
  reservoir: {area: 400 m2, max_level: 5 m, level: 3.5 m, elevation: 150 m, fire_reserve: 1 m}
  wet_well: {diameter: 4 m, max_level: 4 m, level: 1 m, elevation: 97 m}

junctions:
  centre: {elevation: 112 m}
  M1: {elevation: 108 m}
  M2: {elevation: 104.5 m}

outfalls: [works]

pumps:
  P1: &submersible
    from: W1
    to: reservoir
    curve: {flow: [0 l/s, 20 l/s, 30 l/s], head: [82 m, 61 m, 38 m]}
    efficiency: 68 %
    control: {tank: reservoir, start: 3.8 m, stop: 4.8 m}
  P2: {<<: *submersible, from: W2, control: {tank: reservoir, start: 3.2 m, stop: 4.6 m}}
  P3: {<<: *submersible, from: W3, control: {tank: reservoir, start: 2.6 m, stop: 4.4 m}}
  lift:
    from: wet_well
    to: works
    count: 2
    flow: 70 l/s
    head: 11 m
    efficiency: 62 %
    control: {tank: wet_well, start: [2.2 m, 2.8 m], stop: [0.5 m, 0.9 m]}

pipes:
  main: {from: reservoir, to: centre, length: 1800 m, diameter: 300 mm, roughness: 0.4 mm}

demands:
  town:
    at: centre
    population: 18000
    per_capita: {mean: 190 l/d, pattern: town}
    returns: {to: M1, share: 85 %}

sewers:
  upper: {from: M1, to: M2, length: 700 m, diameter: 400 mm, infiltration: 0.5 l/s/km}
  lower: {from: M2, to: wet_well, length: 900 m, diameter: 500 mm, slope: 0.4 %}

catchments:
  market: {at: M2, area: 3 ha, runoff: 60 %, concentration_time: 15 min}

rain: {intensity: 14 mm/h, start: 2026-06-02 15:00, duration: 90 min}
