# The site that docker-compose.yml starts with. Put your own folder in NIVOGRAM_SITE.
format: 1
name: My reservoir
timezone: UTC
step: 15 min

tanks:
  R: {area: 300 m2, max_level: 4 m, level: 2.5 m, fire_reserve: 0.8 m}
pumps:
  P: {to: R, flow: 40 l/s, power: 30 kW, control: {tank: R, start: 1.5 m, stop: 3.5 m}}
demands:
  town: {at: R, flow: unknown}

tags:
  R.level: {tag: Level, unit: m}
  P.running: Pump
scada:
  watch: {folder: incoming}
