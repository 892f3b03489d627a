"""SWMM by itself, as the peer of our runs."""

import re
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

_RUN = "from swmm.toolkit import solver; solver.swmm_run('model.inp', 'report.txt', 'model.out')"


@dataclass
class Outcome:
    """In the file's units. The series begin one reporting step after the start."""

    report: str
    depths: dict
    inflows: dict
    flows: dict

    def row(self, table, name):
        """The words after a name in one of the report's tables."""
        return re.search(rf"^\s*{re.escape(name)} +(.*)", self.report.split(table)[1], re.M)[1].split()


def solve(text):
    """The temporary folder in which SWMM has run."""
    folder = tempfile.TemporaryDirectory()
    Path(folder.name, "model.inp").write_text(text + "\n[REPORT]\nNODES ALL\nLINKS ALL\n", encoding="utf-8")
    subprocess.run([sys.executable, "-c", _RUN], cwd=folder.name, check=True, capture_output=True)
    return folder


def run(text):
    from swmm.toolkit import output
    from swmm.toolkit.shared_enum import ElementType, LinkAttribute, NodeAttribute, Time

    with solve(text) as folder:
        output.open(handle := output.init(), str(Path(folder, "model.out")))
        last, counts = output.get_times(handle, Time.NUM_PERIODS) - 1, output.get_proj_size(handle)

        def series(kind, read, attribute):
            return {
                output.get_elem_name(handle, kind, index): np.array(read(handle, index, attribute, 0, last))
                for index in range(counts[kind.value])
            }

        outcome = Outcome(
            Path(folder, "report.txt").read_text(encoding="utf-8"),
            series(ElementType.NODE, output.get_node_series, NodeAttribute.INVERT_DEPTH),
            series(ElementType.NODE, output.get_node_series, NodeAttribute.TOTAL_INFLOW),
            series(ElementType.LINK, output.get_link_series, LinkAttribute.FLOW_RATE),
        )
        output.close(handle)
    return outcome
