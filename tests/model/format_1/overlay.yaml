format: 1
network: network.inp
hydraulics: {keep_valve_controls: true}
tariff: {price: 0.14}
tanks:
  tower: {keep: [1 m, 5.5 m]}
pumps:
  P: {control: {tank: tower, start: 2 m, stop: 5 m}}
demands:
  fire: {at: town, flow: 10 l/s, start: 04:00, duration: 2 h}
