"""The EPANET toolkit: one open project, its units, and the codes that we use."""

from __future__ import annotations

import ctypes
import re
import sys
import tempfile
from collections.abc import Callable, Iterable
from functools import cache
from pathlib import Path
from typing import Any, Self

import epanet as en
import numpy as np

from nivogram.model.errors import InputError, NivogramError, Place
from nivogram.model.files import Network
from nivogram.model.track import Floats
from nivogram.sim.epanet.identifiers import Identifiers

FOOT = 0.3048
CFS = FOOT**3
_GALLON = 231 * 0.0254**3
#: m3/s in each flow unit, by its code. The first five go with feet, the others with metres.
_FLOW_UNITS = (
    *(CFS, _GALLON / 60, 1e6 * _GALLON / 86400, 4546.09 / 86400, 43560 * CFS / 86400),
    *(1e-3, 1e-3 / 60, 1e3 / 86400, 1 / 3600, 1 / 86400, 1.0),
)
MISSING = -1e10


class Node:
    JUNCTION, RESERVOIR, TANK = range(3)
    ELEVATION = 0
    INITQUAL, SOURCEQUAL, SOURCEPAT, SOURCETYPE, TANKLEVEL, DEMAND, HEAD, PRESSURE, QUALITY = range(4, 13)
    SOURCEMASS, MIXMODEL, TANKDIAM, VOLCURVE, MINLEVEL, MAXLEVEL, TANK_KBULK = 13, 15, 17, 19, 20, 21, 23
    CANOVERFLOW, DEMANDDEFICIT, DEMANDFLOW, FULLDEMAND = 26, 27, 31, 32


class Link:
    CVPIPE, PIPE, PUMP, PRV, FCV = 0, 1, 2, 3, 6
    DIAMETER, STATUS, SETTING = 0, 11, 12
    MINORLOSS, INITSTATUS, INITSETTING, KBULK, KWALL, FLOW = range(3, 9)
    ENERGY, LINKPATTERN, PUMP_STATE, PUMP_HCURVE, PUMP_ECOST, PUMP_EPAT = 13, 15, 16, 19, 21, 22


class Time:
    DURATION, HYDSTEP, QUALSTEP, PATTERNSTEP, PATTERNSTART, REPORTSTEP, REPORTSTART = range(7)
    STARTTIME = 10


class Option:
    ACCURACY, TOLERANCE, DEMANDMULT, GLOBALPRICE, GLOBALPATTERN, DEMANDCHARGE = 1, 2, 4, 9, 10, 11
    SP_VISCOS, UNBALANCED, PRESS_UNITS = 13, 14, 25


class Count:
    NODES, TANKS, LINKS, PATTERNS, CURVES, CONTROLS, RULES = range(7)


class ToolkitError(NivogramError):
    """A call that EPANET refused."""


class Project:
    """An open EPANET project. Values pass in its own units; `flow` and `length` turn them into SI."""

    def __init__(self, network: Network | None = None, *, darcy_weisbach: bool = False) -> None:
        """Open a network file, or else an empty project in feet, for which EPANET's factors are exact."""
        self.network = network
        self._ids = Identifiers(network.text if network else "")
        self._scratch = tempfile.TemporaryDirectory(prefix="nivogram-")
        self._folder = Path(_for_fopen(self._scratch.name))
        self._report = self._folder / "report.txt"
        self.handle: int = en.EN_createproject()[1]
        try:
            if network is None:
                self.call(en.EN_init, str(self._report), "", 0, int(darcy_weisbach))
            else:
                copy = self._folder / "network.inp"
                copy.write_text(self._ids.shortened(_self_contained(network.text)), encoding="utf-8")
                self._check_input(en.EN_open(self.handle, str(copy), str(self._report), "")[0])
        except BaseException:
            self.close()
            raise
        self.call(en.EN_setstatusreport, 0)
        units = self.call(en.EN_getflowunits)
        self.flow, self.length = _FLOW_UNITS[units], FOOT if units < 5 else 1.0
        self.diameter = 0.0254 if units < 5 else 1e-3
        self.call(en.EN_setoption, Option.PRESS_UNITS, 2)  # metres, whatever the other units are

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        if self.handle:
            en.EN_closeQ(self.handle)
            en.EN_closeH(self.handle)
            en.EN_deleteproject(self.handle)
            self.handle = 0
        self._scratch.cleanup()

    def call(self, function: Callable[..., tuple[Any, ...]], *arguments: object) -> Any:
        """What a toolkit function returns after its code: one value, or a list of several."""
        code, *values = function(self.handle, *arguments)
        if code > 100:
            raise ToolkitError(f"EPANET refused {function.__name__}{arguments}: {message(code)}.")
        return values[0] if len(values) == 1 else values

    def node_index(self, name: str) -> int:
        return int(en.EN_getnodeindex(self.handle, self._ids.short(name))[1])

    def link_index(self, name: str) -> int:
        return int(en.EN_getlinkindex(self.handle, self._ids.short(name))[1])

    def node_names(self, indices: Iterable[int]) -> list[str]:
        return self._ids.full([en.EN_getnodeid(self.handle, index)[1] for index in indices])

    def link_names(self, indices: Iterable[int]) -> list[str]:
        return self._ids.full([en.EN_getlinkid(self.handle, index)[1] for index in indices])

    def as_text(self) -> str:
        """The input file of the project as it now stands."""
        self.call(en.EN_saveinpfile, str(path := self._folder / "saved.inp"))
        return self._ids.restored(path.read_text(encoding="utf-8", errors="replace"))

    def node(self, index: int, what: int) -> float:
        return en.EN_getnodevalue(self.handle, index, what)[1]  # type: ignore[no-any-return]

    def link(self, index: int, what: int) -> float:
        return en.EN_getlinkvalue(self.handle, index, what)[1]  # type: ignore[no-any-return]

    def set_node(self, index: int, what: int, value: float) -> None:
        self.call(en.EN_setnodevalue, index, what, float(value))

    def set_link(self, index: int, what: int, value: float) -> None:
        self.call(en.EN_setlinkvalue, index, what, float(value))

    def count(self, what: int) -> int:
        return int(self.call(en.EN_getcount, what))

    def time(self, what: int) -> int:
        return int(self.call(en.EN_gettimeparam, what))

    def option(self, what: int) -> float:
        return float(self.call(en.EN_getoption, what))

    def curve(self, index: int) -> list[list[float]]:
        points = range(1, self.call(en.EN_getcurvelen, index) + 1)
        return [self.call(en.EN_getcurvevalue, index, point) for point in points]

    def pattern(self, index: int) -> list[float]:
        periods = range(1, self.call(en.EN_getpatternlen, index) + 1)
        return [self.call(en.EN_getpatternvalue, index, period) for period in periods]

    def open_hydraulics(self) -> None:
        """Some faults of a network file, such as a rising pump curve, show only now."""
        code = en.EN_openH(self.handle)[0]
        if code > 100 and self.network is None:
            raise ToolkitError(f"EPANET cannot solve this site: {message(code)}.")
        self._check_input(code)
        self.call(en.EN_setreport, "MESSAGES NO")

    def reader(self, of_links: bool, what: int, rows: Floats) -> Callable[[int], object]:
        """A function that reads a value of every node, or of every link, into one of `rows`.

        The module's own array getters leak, and its list getters are several times slower.
        """
        name, handle = "EN_getlinkvalues" if of_links else "EN_getnodevalues", self.handle
        if (direct := _exported(name)) is None:
            as_list = getattr(en, name)
            return lambda row: rows.__setitem__(row, as_list(handle, what)[1])
        first, stride = rows.ctypes.data, rows.strides[0]
        return lambda row, _keep_alive=rows: direct(handle, what, first + row * stride)  # type: ignore[misc]

    def values(self, of_links: bool, what: int) -> Floats:
        """A value of every node, or of every link."""
        rows = np.empty((1, self.count(Count.LINKS if of_links else Count.NODES)))
        self.reader(of_links, what, rows)(0)
        return rows.ravel()

    def _check_input(self, code: int) -> None:
        """Turn a bare code into the first fault that EPANET's report names, at its line."""
        if code <= 100 or self.network is None:
            return
        en.EN_close(self.handle)
        report = self._ids.restored(self._report.read_text(encoding="utf-8", errors="replace"))
        lines = [" ".join(line.split()) for line in self.network.text.split("\n")]
        fault = re.search(r"Error (?!200|110)\d+: +(?:Error \d+: +)?(.*?):? *\n(.*)", report)
        what, line = message(code), None
        if fault:
            what, quoted = " ".join(fault[1].split()), " ".join(fault[2].split())
            line = next((n for n, text in enumerate(lines, 1) if quoted and text.startswith(quoted)), None)
            named = what.split()[-1]
            line = line or next((n for n, text in enumerate(lines, 1) if text.split()[:1] == [named]), None)
        fix = "Correct that line." if line else "Check that this is a whole EPANET input file."
        raise InputError(f"EPANET cannot use this file: {what}. {fix}", Place(self.network.path, line))


def message(code: int) -> str:
    return re.sub(r"^\w+ \d+: *", "", en.EN_geterror(code)[1]).strip() or f"error {code}"


def _self_contained(text: str) -> str:
    """Without an option to use saved hydraulics, with which the toolkit would refuse to solve."""
    return re.sub(r"\n[ \t]*(?i:HYDR\w*[ \t]+USE)\b", "\n;", text)


def _for_fopen(folder: str) -> str:
    """On Windows the toolkit opens only paths in ASCII, which a folder's short name is."""
    if sys.platform == "win32" and not folder.isascii():
        short = ctypes.create_unicode_buffer(260)
        ctypes.windll.kernel32.GetShortPathNameW(folder, short, len(short))
        return short.value or folder
    return folder


@cache
def _exported(name: str) -> Any:
    """The C function itself, where the platform's build exports it."""
    try:
        function = getattr(ctypes.PyDLL(en.__file__), name)
    except (OSError, AttributeError):
        return None
    function.argtypes = ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p
    return function
