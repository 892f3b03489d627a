"""Sewer routing against SWMM's kinematic wave, and its cost by the number of reaches."""

import sys
import time
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "tests" / "support"))

import bare_swmm
import sewer_trees
import sites

import nivogram

NETWORKS = {
    "40 reaches of 40-120 m": {"count": 40},
    "the same, flat (0.1-0.2 %)": {"count": 40, "slopes": (0.001, 0.002)},
    "the same, storm rising in 10 min": {"count": 40, "rise": 10},
    "the same, over 6 h": {"count": 40, "hours": 6},
    "15 reaches of 100-500 m": {"count": 15, "lengths": (100, 500)},
    "5 reaches of 500-1500 m": {"count": 5, "lengths": (500, 1500)},
}


def agreement() -> None:
    print("| Network | Conduits a reach | Peak | Worst reach's peak | Volume | SWMM's continuity error |")
    print("|---|--:|--:|--:|--:|--:|")
    for label, shape in NETWORKS.items():
        tree = sewer_trees.tree(**shape)
        ours = sites.run(tree.site()).summary
        for pieces in (1, 10) if "lengths" in shape else (1,):
            theirs = bare_swmm.run(tree.inp(pieces))
            peaks = [each["peak_ls"] / theirs.flows[name].max() - 1 for name, each in ours["sewers"].items()]
            volume = ours["outfalls"]["out"]["volume_m3"] / (60 * theirs.inflows["out"].sum() / 1000) - 1
            error = float(theirs.row("Flow Routing Continuity", "Continuity")[-1]) / 100
            figures = " | ".join(f"{100 * x:+.2f} %" for x in (peaks[0], max(peaks, key=abs), volume, error))
            print(f"| {label} | {pieces} | {figures} |")


def cost() -> None:
    print("| Routing | Reaches | Seconds | A reach, against one of 100 | Against SWMM |")
    print("|---|--:|--:|--:|--:|")
    for routing in ("kinematic", "travel_time"):
        each_of_100 = None
        for count in (100, 300, 1000):
            tree = sewer_trees.tree(count)
            site = sites.site(
                tree.site().replace("manning:", f"routing: {routing}, manning:"), {"step": "5 min"}
            )
            ours = _best(nivogram.run, site)
            theirs = _best(
                lambda text: bare_swmm.solve(text).cleanup(),
                tree.inp().replace("REPORT_STEP 0:01", "REPORT_STEP 0:05"),
            )
            each_of_100 = each_of_100 or ours / count
            ratios = f"{ours / count / each_of_100:.2f} | {ours / theirs:.2f}"
            print(f"| {routing} | {count} | {ours:.2f} | {ratios} |")


def _best(work, subject) -> float:
    seconds = []
    for _ in range(3):
        start = time.perf_counter()
        work(subject)
        seconds.append(time.perf_counter() - start)
    return min(seconds)


if __name__ == "__main__":
    agreement()
    print()
    cost()
