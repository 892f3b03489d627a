"""What a check finds."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from typing import Literal

from nivogram.model.alarms import AlarmKind

Severity = Literal["warning", "urgent"]


@dataclass(frozen=True)
class Condition:
    """Something abnormal at one element. Its kind and its element name the alarm that it belongs to."""

    kind: AlarmKind
    element: str
    #: For the operator, in local time. Without one, the alarm keeps its words and its severity.
    message: str = ""
    severity: Severity = "warning"
    #: False within the hysteresis: it keeps a standing alarm from clearing, but raises none.
    raises: bool = True
    #: When it began, if the readings prove that. The alarm's delay then counts from there.
    since: datetime | None = None
    #: When the forecast trouble begins.
    due: datetime | None = None


def undecided(kind: AlarmKind, element: str) -> Condition:
    """What cannot be judged now, or is neither clearly there nor clearly gone. Its alarm stays as it is."""
    return Condition(kind, element, raises=False)
