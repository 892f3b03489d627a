"""An `.inp` file stepped by the bare toolkit, with none of our code."""

import os

import epanet as en
import numpy as np

LITRES = {1: 3.785411784 / 60, 5: 1.0, 8: 1 / 3.6}


def bare_run(path, *, quality=False):
    """Values in m and l/s by series name, at each reporting time; each pump's kWh; and the time reached."""
    project = en.EN_createproject()[1]
    assert en.EN_open(project, str(path), os.devnull, "")[0] <= 100
    units, step = en.EN_getflowunits(project)[1], en.EN_gettimeparam(project, 5)[1]
    metres, litres = 0.3048 if units < 5 else 1.0, LITRES[units]
    nodes, links = en.EN_getcount(project, 0)[1], en.EN_getcount(project, 2)[1]
    pumps = [link for link in range(1, links + 1) if en.EN_getlinktype(project, link)[1] == 2]
    energy, rows = np.zeros(len(pumps)), []
    en.EN_openH(project), en.EN_initH(project, 0)
    if quality:
        en.EN_openQ(project), en.EN_initQ(project, 0)
    while True:
        now = en.EN_runH(project)[1]
        quality and en.EN_runQ(project)
        if now % step == 0:
            values = [en.EN_getnodevalues(project, what)[1] for what in (10, 9, 12 if quality else 0)]
            rows.append([*values, en.EN_getlinkvalues(project, 8)[1]])
        power = np.array([en.EN_getlinkvalue(project, pump, 13)[1] for pump in pumps])
        seconds = en.EN_nextH(project)[1]
        quality and en.EN_nextQ(project)
        energy += power * seconds / 3600
        if not seconds:
            break
    heads, demands, qualities, flows = (np.array(part) for part in zip(*rows, strict=True))
    series = {}
    for index in range(nodes):
        name, kind = en.EN_getnodeid(project, index + 1)[1], en.EN_getnodetype(project, index + 1)[1]
        if kind != 1:
            series[f"{name}.head"] = heads[:, index] * metres
            series |= {f"{name}.chlorine": qualities[:, index]} if quality else {}
        if kind == 0:
            series[f"{name}.demand"] = demands[:, index] * litres
    for index in range(links):
        series[f"{en.EN_getlinkid(project, index + 1)[1]}.flow"] = flows[:, index] * litres
    kwh = {en.EN_getlinkid(project, pump)[1]: used for pump, used in zip(pumps, energy, strict=True)}
    en.EN_closeQ(project), en.EN_closeH(project), en.EN_deleteproject(project)
    return series, kwh, now
