# A mine of three levels, each pumping to the one above. Heavy rain falls on Tuesday, the power fails on
# Thursday, and on Saturday a face on the lowest level breaks into flooded old workings.
format: 1
name: Three-level mine
start: 2026-06-01 00:00
duration: 7 d
step: 15 min

mine: {holding_time: 8 h, pumping_time: 20 h}

tariff:
  currency: EUR
  bands:
    night: {price: 0.07, hours: [22:00-06:00]}
    day: {price: 0.14}

tanks:
  L150: {area: 900 m2, max_level: 4 m, level: 1.2 m}
  L300: {area: 600 m2, max_level: 4 m, level: 1 m}
  L450: {area: 300 m2, max_level: 4 m, level: 0.8 m}

inflows:
  aquifer:
    at: L150
    flow:
      large_well: {drawdown: 45 m, area: 4 ha, conductivity: 0.4 m/d, thickness: 25 m, confined_head: 30 m}
  rain:
    at: L150
    flow:
      seepage:
        intensity: {every: 6 h, unit: mm/h, values: [0, 0, 0, 0, 2, 5, 1, 0]}
        area: 30 ha
        share: 20 %
        lag: 10 h
        recession: 2 d
  stopes:
    at: L300
    flow:
      analogy: {drawdown: 195 m, known_flow: 500 m3/d, known_drawdown: 80 m}
  drifts:
    at: L450
    flow:
      by_length: {specific_inflow: 0.4 m3/d/m, length: 2200 m, advance: 12 m/d}
  old_workings:
    at: L450
    flow:
      inrush: {start: 2026-06-06 09:00, peak: 300 m3/h, volume: 1500 m3}

pumps:
  deep:
    from: L450
    to: L300
    count: 2
    flow: 90 m3/h
    head: 162 m
    efficiency: 68 %
    control: {tank: L450, start: [1 m, 1.5 m], stop: [0.3 m, 0.6 m]}
  middle:
    from: L300
    to: L150
    count: 2
    flow: 160 m3/h
    head: 160 m
    efficiency: 72 %
    control: {tank: L300, start: [1.2 m, 1.8 m], stop: [0.4 m, 0.8 m]}
  main:
    from: L150
    count: 3
    flow: 200 m3/h
    head: 165 m
    efficiency: 75 %
    control:
      tank: L150
      start: [1.8 m, 2.2 m, 2.6 m]
      stop: [1.2 m, 1.6 m, 2 m]
      bands:
        night: {start: [0.8 m, 1.2 m, 2.6 m], stop: [0.4 m, 0.6 m, 2 m]}

outages:
  - {start: 2026-06-04 13:00, duration: 6 h}
