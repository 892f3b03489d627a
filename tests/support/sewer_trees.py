"""Random branched sewer networks, written both as a site file and as a SWMM file."""

import random
from collections import defaultdict
from dataclasses import dataclass

from nivogram.hydraulics.sections import Circular, Conduit

MANNING = 0.013


@dataclass
class Reach:
    name: str
    manhole: str
    to: str
    length: int
    slope: float
    bore: float
    #: What enters at its manhole, in l/s, at the tree's `rise` apart.
    storm: list


@dataclass
class Tree:
    reaches: list
    rise: int
    hours: int

    def site(self):
        lines = [f"duration: {self.hours} h", "step: 1 min", "outfalls: [out]"]
        lines += [f"junctions: [{', '.join(each.manhole for each in self.reaches)}]", "inflows:"]
        for each in self.reaches:
            flow = f"{{every: {self.rise} min, interpolate: linear, unit: l/s, values: {each.storm}}}"
            lines.append(f"  I{each.name}: {{at: {each.manhole}, flow: {flow}}}")
        lines.append("sewers:")
        for each in self.reaches:
            size = (
                f"length: {each.length} m, diameter: {each.bore} m, slope: {each.slope}, manning: {MANNING}"
            )
            lines.append(f"  {each.name}: {{from: {each.manhole}, to: {each.to}, {size}}}")
        return "\n".join([*lines, ""])

    def inp(self, pieces=1):
        """With each reach as so many conduits, of which the last has its name."""
        found, inverts = defaultdict(list), {"out": 0.0}
        for each in self.reaches:
            lower = each.to
            for piece in range(pieces):
                name = each.name + "'" * piece
                upper = each.manhole + "'" * (pieces - 1 - piece)
                inverts[upper] = inverts[lower] + each.length * each.slope / pieces
                found["JUNCTIONS"].append(f"{upper} {inverts[upper]:.5f} 10")
                found["CONDUITS"].append(f"{name} {upper} {lower} {each.length / pieces} {MANNING} 0 0")
                found["XSECTIONS"].append(f"{name} CIRCULAR {each.bore} 0 0 0")
                lower = upper
            found["INFLOWS"].append(f"{each.manhole} FLOW T{each.name}")
            points = [(k * self.rise / 60, flow) for k, flow in enumerate(each.storm)] + [
                (999, each.storm[-1])
            ]
            found["TIMESERIES"] += [f"T{each.name} {hour} {flow}" for hour, flow in points]
        lines = ["[OPTIONS]", "FLOW_UNITS LPS", "FLOW_ROUTING KINWAVE", "ROUTING_STEP 15", "REPORT_STEP 0:01"]
        lines += ["START_DATE 01/01/2024", f"END_DATE 01/{1 + self.hours // 24:02}/2024"]
        lines += [f"END_TIME {self.hours % 24}:00", "[OUTFALLS]", "out 0 FREE"]
        lines += [line for section, entries in found.items() for line in (f"[{section}]", *entries)]
        return "\n".join([*lines, ""])


def tree(count, seed=0, lengths=(40, 120), slopes=(0.002, 0.012), rise=30, hours=24):
    """Each manhole gets a base flow, and a storm that rises for `rise` minutes and falls for twice as long.

    Each pipe is the least that carries the sum of the peaks above it with a tenth to spare.
    """
    draw = random.Random(seed)
    below = [None, *(draw.randrange(max(0, n - 6), n) for n in range(1, count))]
    peaks = [round(draw.uniform(10, 60), 1) for _ in range(count)]
    loads, reaches = list(peaks), []
    for n in range(count - 1, 0, -1):
        loads[below[n]] += loads[n]
    for n, (peak, load) in enumerate(zip(peaks, loads, strict=True)):
        length, slope, bore = round(draw.uniform(*lengths)), round(draw.uniform(*slopes), 4), 0.2
        while 0.9 * Conduit(Circular(bore), slope, MANNING).capacity < load / 1000:
            bore = round(bore + 0.05, 2)
        storm = [2.0, 2.0, peak, peak / 2 + 1, 2.0]
        reaches.append(Reach(f"S{n}", f"M{n}", f"M{below[n]}" if n else "out", length, slope, bore, storm))
    return Tree(reaches, rise, hours)
