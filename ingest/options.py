"""What a user may say about a log that cannot speak for itself."""

from __future__ import annotations

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Literal, get_args

from nivogram.model.errors import InputError, listed

if TYPE_CHECKING:
    from nivogram.model.tags import LogFormat

DateOrder = Literal["dmy", "mdy", "ymd"]
Decimal = Literal["point", "comma"]


@dataclass(frozen=True, kw_only=True)
class LogOptions:
    """Each field settles one doubt, and is found from the file when left out."""

    #: The order of day, month and year in dates such as 01/02/03.
    dates: DateOrder | None = None
    #: The decimal mark, which tells whether 1,234 is about one or about a thousand.
    decimal: Decimal | None = None
    #: The code page of a file that is not Unicode, such as cp1250.
    encoding: str | None = None
    #: The one sheet of a workbook to read.
    sheet: str | None = None
    #: The column that holds the time.
    time_column: str | None = None
    #: The zone of the log's clock, where it is not the site's: UTC, Europe/Oslo or +01:00.
    timezone: str | None = None

    def __post_init__(self) -> None:
        for name, choices in (("dates", get_args(DateOrder)), ("decimal", get_args(Decimal))):
            if (given := getattr(self, name)) not in (None, *choices):
                raise InputError(f'--{name} is "{given}". Give {listed(choices, "or")}.')
        try:
            b"\n".decode(self.encoding or "utf-8", errors="replace")
        except (LookupError, ValueError):
            raise InputError(
                f'--encoding is "{self.encoding}". Give a code page such as cp1250, cp1251 or cp1252.'
            ) from None

    def over(self, usual: LogFormat) -> LogOptions:
        """These options, with a site's `log` section filling in what they leave out."""
        return LogOptions(**{name: given or getattr(usual, name) for name, given in asdict(self).items()})
