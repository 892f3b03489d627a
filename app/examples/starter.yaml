# A Nivogram site file. Change it to describe your plant, then:
#
#   nivogram check site.yaml              finds mistakes
#   nivogram run site.yaml                simulates it, and writes a report
#   nivogram backcalc site.yaml log.csv   finds a flow written as `unknown`, from logged levels
#
# Every value carries its unit: 36 l/s, 144 m3/h, 500 gpm, 2.5 m, 3 bar.
format: 1
name: My reservoir
timezone: UTC               # such as Europe/Belgrade; clock times here and in logs are local
start: 2026-06-01 00:00
duration: 48 h
step: 15 min                # the rows of the result; the totals do not depend on it

patterns:
  town:                     # each factor holds from its time to the next
    00:00: 0.4
    06:00: 1.4
    09:00: 1.1
    17:00: 1.5
    21:00: 0.87

tariff:
  currency: EUR
  bands:
    night: {price: 0.06, hours: [22:00-06:00]}
    day: {price: 0.14}      # all other hours

tanks:
  R:
    area: 300 m2            # or a diameter, a volume, or a volume_curve
    max_level: 4 m
    level: 2.5 m            # at the start; 60 % would do as well
    fire_reserve: 0.8 m

pumps:
  P:
    to: R                   # with no `from`, the water comes from outside the site
    flow: 40 l/s
    power: 30 kW            # or a head and an efficiency
    control: {tank: R, start: 1.5 m, stop: 3.5 m}
    # runs: [22:00-06:00]   # a timetable, with the control or in its place

demands:
  town:
    at: R
    flow: {mean: 20 l/s, pattern: town}   # write `flow: unknown` to find it from a log
    population: 8000

# Where the measurements are in your logs. `nivogram inspect log.csv` proposes this block.
# tags:
#   R.level: {tag: Level, unit: m}
#   P.running: Pump state

# What `nivogram compare site.yaml` puts beside the plant as it is.
scenarios:
  dry_summer: {demand_factor: 125 %}
