"""The options that settle an ambiguous log, for every command that reads one."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer

from nivogram.ingest.options import LogOptions

#: For each field of `LogOptions`: its flag, what the flag takes, and its help.
_FLAGS = {
    "dates": ("--dates", "dmy|mdy|ymd", "The order of day, month and year, where the log leaves it open."),
    "decimal": ("--decimal", "point|comma", "The decimal mark, where 1,234 could mean either."),
    "encoding": ("--encoding", "NAME", "The log's code page, such as cp1250, if letters come out wrong."),
    "sheet": ("--sheet", "NAME", "Read only this sheet of a workbook."),
    "time_column": ("--time-column", "NAME", "The column that holds the time."),
    "timezone": ("--log-timezone", "ZONE", "The zone of the log's own clock, such as UTC or +01:00."),
}


def reads_logs(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command these flags. It receives them together, as its argument `options: LogOptions`."""

    @functools.wraps(command)
    def with_flags(**given: Any) -> None:
        options = LogOptions(**{field: given.pop(f"log_{field}") for field in _FLAGS})
        command(**given, options=options)

    signature = inspect.signature(command, eval_str=True)
    parameters = [parameter for name, parameter in signature.parameters.items() if name != "options"]
    parameters += [
        inspect.Parameter(
            f"log_{field}",
            inspect.Parameter.KEYWORD_ONLY,
            default=None,
            annotation=Annotated[str | None, typer.Option(flag, metavar=takes, help=text)],
        )
        for field, (flag, takes, text) in _FLAGS.items()
    ]
    # Typer builds the command line from these two.
    with_flags.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return with_flags
