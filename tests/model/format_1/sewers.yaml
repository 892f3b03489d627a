format: 1
name: Sewers and rain
duration: 3 h
step: 10 min

sewerage:
  step: 30 s
  system: combined
  min_diameter: 250 mm
  max_filling: 90 %
  min_velocity: 0.6 m/s
  max_velocity: 4 m/s
  min_cover: 1.2 m
  max_trench: 6 m

rain:
  curve: {duration: [10 min, 30 min, 2 h], intensity: {unit: mm/h, values: [80, 45, 16]}}
  shape: peaked
  start: 20 min
  duration: 1 h

catchments:
  centre: {at: M1, area: 6 ha, runoff: 60 %, concentration_time: 12 min}
  park: {at: M2, area: 4 ha, runoff: 0.2, concentration_time: 20 min, rain: {intensity: 100 l/s/ha, duration: 30 min}}
  yard:
    {at: M4, area: 1 ha, runoff: 80 %, concentration_time: 5 min, rain: {depth: {every: 10 min, unit: mm, values: [1, 4, 2]}}}

junctions:
  M1: {elevation: 52 m}
  M2: {elevation: 50 m}
  M3:
  M4:
  M5:
  M6:
outfalls:
  works: {elevation: 40 m}
  river:

tanks:
  basin: {area: 100 m2, max_level: 3 m, level: 0 m}
  reservoir: {volume: 500 m3}

demands:
  town: {at: reservoir, flow: 12 l/s, returns: {to: M1, share: 80 %}}

sewers:
  S1: {from: M1, to: M2, length: 300 m, diameter: 600 mm, roughness: 1.5 mm, ponding: 50 m3, trench: 2.5 m}
  S2: {from: M2, to: M3, length: 400 m, shape: egg, width: 600 mm, slope: 0.5 %, infiltration: 0.1 l/s/km, system: foul}
  S3: {from: M3, to: M5, length: 200 m, shape: rectangular, width: 1 m, height: 0.8 m, slope: 0.3 %, routing: storage}
  S4: {from: M4, to: M5, length: 360 m, velocity: 0.6 m/s}
  S5:
    {from: M5, to: M6, length: 150 m, shape: trapezoidal, width: 0.5 m, height: 1 m, side_slope: 1.5, slope: 0.2 %, manning: 0.02}
  S6: {from: M6, to: works, travel_time: 10 min}
  S7: {from: basin, to: M6, travel_time: 2 min, throttle: 30 l/s}

weirs:
  relief: {from: M3, to: basin, above: 150 l/s}
  spill: {from: basin, to: river}
