"""Random sites of tanks, fixed-flow pumps, demands and inflows, as changes to an empty site."""

import random


def random_site(seed, *, ramps=True):
    dice = random.Random(seed)
    names = [f"T{number}" for number in range(dice.randint(1, 5))]

    def flow(most=40):
        values = [f"{dice.uniform(0, most):.2f} l/s" for _ in range(dice.randint(2, 8))]
        forms = [values[0], {"every": "170 min", "values": values}, {"05:10": values[0], "17:45": values[1]}]
        return dice.choice([*forms, forms[1] | {"interpolate": "linear"}] if ramps else forms)

    def pump():
        source, sink = dice.sample([*names, None], 2)
        found = {"from": source, "to": sink, "count": dice.randint(1, 3), "flow": flow(), "power": "9 kW"}
        if dice.random() < 0.7:
            low, high = (f"{dice.randint(*span)} %" for span in ((5, 40), (60, 95)))
            levels = (source, high, low) if source else (sink, low, high)
            found["control"] = dict(zip(("tank", "start", "stop"), levels, strict=True))
        if dice.random() < 0.4:
            found["runs"] = f"{dice.randint(13, 23)}:20-{dice.randint(0, 12)}:00"
        if dice.random() < 0.3:
            found["min_run"] = found["min_rest"] = "25 min"
        return {key: value for key, value in found.items() if value is not None}

    return {
        "timezone": "Europe/Belgrade",
        "start": dice.choice(["2026-03-28 18:00", "2026-06-01 00:00", "2026-10-24 07:00"]),
        "tariff": {"price": "2", "bands": {"night": {"price": "1", "hours": "22:00-06:00"}}},
        "tanks": {
            name: {
                "area": f"{dice.randint(30, 200)} m2",
                "max_level": "4 m",
                "level": f"{dice.randint(0, 100)} %",
            }
            for name in names
        },
        "pumps": {f"P{number}": pump() for number in range(dice.randint(1, 5))},
        "demands": {f"D{name}": {"at": name, "flow": flow(25)} for name in names if dice.random() < 0.7},
        "inflows": {f"I{name}": {"at": name, "flow": flow(25)} for name in names if dice.random() < 0.5},
        "outages": [{"start": f"{dice.randint(0, 30)} h", "duration": "3 h"}],
    }
