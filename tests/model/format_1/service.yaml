extends: tanks.yaml
name: Logs, risk and the service
tanks:
  low: {area: {guess: 320 m2}}

tags:
  low.level: {tag: LT1, unit: cm, scale: 0.1, offset: -5, sampling: snapshot}
  high.level: LT2
  station.running: {sum: [P1, P2], states: {Auto: 1, Fault: 0}, on_change: true}
  booster.flow: {tag: FQ1, unit: m3, rollover: 100000}

log: {dates: dmy, decimal: comma, encoding: cp1250, sheet: June, time_column: Time, timezone: UTC}
backcalc: {longest_gap: 6 h, clean: false, level_noise: 3 mm, night_use: 1 l/h}

risk:
  members: 50
  seed: 7
  demand: {error: 10 %, memory: 6 h, shared: 50 %}
  inflow: 20 %
  rain: {error: 30 %, chance: 60 %}
  failures: [{pumps: [station], every: 30 d, repair: 8 h, together: true}]

scada:
  watch: {folder: logs, files: "*.csv", every: 5 s, finished_after: 1 min}
  influxdb:
    url: http://127.0.0.1:8086
    bucket: plant
    query: SELECT value FROM plant WHERE $timeFilter GROUP BY *
    every: 1 min
    history: 7 d
    late: 5 min
    login: PLANT
  opcua: {url: "opc.tcp://127.0.0.1:4840", nodes: {LT1: "ns=2;s=Low.Level"}, every: 20 s, login: PLC}
  modbus:
    host: 127.0.0.1
    port: 1502
    device: 3
    word_order: little
    every: 15 s
    registers:
      LT2: {holding: 0, type: float32}
      P1: {input: 4, bit: 2}
      P2: {coil: 1}
      door: {discrete: 7}
  mqtt:
    host: 127.0.0.1
    port: 8883
    tls: true
    login: BROKER
    topics: {FQ1: {topic: plant/meter, value: reading.total, time: at}, rain: plant/rain}

alarms:
  delay: 5 min
  clear_after: 1 h
  look_ahead: 6 h
  stale_after: 20 min
  starts_an_hour: 10
  false_burst_every: 60 d
  least_burst: 8 %
  ignore: [night_flow]
  webhook: http://127.0.0.1:9000/alarms

live:
  every: 10 min
  history: 14 d
  horizon: 24 h
  members: 10
  schedule_every: 2 h
  schedule_search: 10 s
  keep: 400 d
  workers: 1
  influx: {url: "http://127.0.0.1:8086", bucket: twin, org: works}
