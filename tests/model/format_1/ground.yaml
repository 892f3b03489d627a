format: 1
name: Wells and a mine
duration: 24 h

aquifers:
  sand:
    type: unconfined
    conductivity: 8e-4 m/s
    base: 78 m
    static_head: 96 m
    specific_yield: 15 %
    boundaries: [{type: river, y: 150 m}, {type: barrier, x: -200 m}]
  gravel:
    type: confined
    transmissivity: 460 m2/d
    thickness: 20 m
    storativity: 2e-4
    static_head: 50 m
    boundaries: {type: barrier, through: [[0 m, 80 m], [100 m, 120 m]]}
  chalk: {type: leaky, transmissivity: 300 m2/d, leakage_factor: 600 m, static_head: 20 m}
  marl: {type: leaky, transmissivity: 200 m2/d, resistance: 900 d, storativity: 1e-3, static_head: 20 m}
  silt: {type: unconfined, conductivity: 2e-4 m/s, thickness: 18 m, static_head: 118 m, influence_radius: sichardt}

wells:
  W1: &well {aquifer: sand, radius: 0.6 m, quadratic_loss: 1200 s2/m5, elevation: 100 m}
  W2: {<<: *well, x: 80 m, y: -10 m, trip: {below: 94.6 m, until: 95.5 m, delay: 30 min}}
  W3: {aquifer: gravel, radius: 0.2 m, screen_length: 12 m, linear_loss: 40 s/m2}
  W4: {aquifer: chalk, radius: 0.2 m}
  W5: {aquifer: marl, radius: 0.2 m}
  W6: {aquifer: silt, radius: 0.4 m}

mine: {holding_time: 6 h, pumping_time: 18 h}

tanks:
  sump: {area: 600 m2, max_level: 4 m, level: 1 m}

pumps:
  P1: {from: W1, flow: 20 l/s, efficiency: 70 %, runs: 06:00-18:00}
  P2: {from: W2, flow: 15 l/s}
  P3: {from: W3, flow: 30 l/s}
  P4: {from: W4, flow: 10 l/s}
  P5: {from: W5, flow: 10 l/s}
  P6: {from: W6, flow: 7 l/s}
  main: {from: sump, flow: 400 m3/h, power: 250 kW, control: {tank: sump, start: 1.5 m, stop: 0.5 m}}

inflows:
  workings:
    at: sump
    flow:
      analogy: {drawdown: 30 m, known_flow: 500 m3/d, known_drawdown: 20 m, thickness: 60 m, known_thickness: 50 m}
      large_well:
        {drawdown: 45 m, area: 4 ha, conductivity: 0.4 m/d, thickness: 25 m, confined_head: 30 m, reach: 400 m}
      by_length: {specific_inflow: 0.4 m3/d/m, length: 2200 m, advance: 12 m/d}
      by_area: {specific_inflow: 150 m3/d/ha, area: 2 ha, advance: 400 m2/d}
  storm:
    at: sump
    flow:
      seepage: {intensity: {every: 3 h, unit: mm/h, values: [2, 5, 0]}, area: 30 ha, share: 20 %, lag: 2 h, recession: 2 d}
      inrush: {start: 09:00, peak: 200 m3/h, volume: 900 m3, residual: 10 m3/h}
