format: 1
name: Pipes and chlorine
duration: 12 h

hydraulics:
  step: 10 min
  formula: handbook
  viscosity: 1.3e-6 m2/s
  min_pressure: 15 m
  pressure_demand: {required: 20 m, minimum: 2 m, exponent: 0.5}
chlorine: {decay: 0.8 1/d, wall_decay: 0.05 m/d, initial: 0.2 mg/l, minimum: 0.1 mg/l}
water_age: true
record: all

sources:
  works: {head: 100 m, chlorine: 0.5 mg/l}

junctions:
  outlet: {elevation: 98 m}
  A: {elevation: 100 m}
  B: {elevation: 95 m}
  C: {elevation: 80 m}
  D: {elevation: 78 m}
  E: {elevation: 90 m}
  F: {elevation: 88 m}
  hill: {elevation: 130 m}

tanks:
  tower: {elevation: 130 m, area: 80 m2, max_level: 6 m, level: 3 m, mixing: plug, chlorine: 0.3 mg/l, decay: 0.5 1/d}

pumps:
  main:
    from: works
    to: outlet
    elevation: 99 m
    curve:
      flow: [0 l/s, 30 l/s, 50 l/s]
      head: {unit: m, values: [55, 42, 22]}
      efficiency: {unit: "%", values: [10, 75, 60]}
      npsh: {unit: m, values: [2, 3, 5]}
    control: {tank: tower, start: 3.2 m, stop: 5 m}
    overrides: {junction: outlet, above: 8 bar, until: 6 bar, run: 0}
  booster:
    from: A
    to: hill
    curve: {flow: [2 l/s, 6 l/s], head: [45 m, 30 m], power: [1.5 kW, 2.5 kW]}
    control: {junction: hill, hold: 30 m}

pipes:
  rising: {from: outlet, to: tower, length: 800 m, diameter: 200 mm, roughness: 0.4 mm, minor_loss: 3, check_valve: true}
  down: {from: tower, to: A, length: 300 m, diameter: 200 mm, roughness: 0.1 mm, formula: darcy_weisbach}
  street: {from: A, to: B, length: 400 m, diameter: 150 mm, hazen_williams: 120, wall_decay: 0.2 m/d}
  lane: {from: C, to: D, length: 200 m, diameter: 100 mm, manning: 0.011}
  ring: {from: A, to: E, length: 500 m, diameter: 100 mm, friction_factor: 0.025}
  spare: {from: E, to: B, resistance: 9000 s2/m5, closed: true}

valves:
  reducer: {from: B, to: C, type: pressure_reducing, pressure: 30 m, diameter: 100 mm, minor_loss: 1}
  limiter: {from: E, to: F, type: flow_control, flow: 5 l/s}
  bypass: {from: F, to: D, type: check, closed: true}

boosters:
  top_up: {at: B, setpoint: 0.4 mg/l}
  dose: {at: E, add: 0.1 mg/l}

demands:
  houses: {along: street, flow: {00:00: 4 l/s, 06:00: 10 l/s}}
  valley: {at: D, flow: 5 l/s}
  farm: {at: F, flow: 2 l/s}
  heights: {at: hill, flow: 3 l/s}

inflows:
  spring: {at: E, flow: 0.5 l/s, chlorine: 0 mg/l}
