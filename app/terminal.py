"""What a command shows in the terminal: its progress, and then its answer."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING
from unicodedata import east_asian_width

import typer

from nivogram.model import progress
from nivogram.model.cells import printable

if TYPE_CHECKING:
    from nivogram.dashboards.blocks import Page, Table
    from nivogram.model.result import Result

#: Work shorter than this many seconds shows no progress.
PATIENCE = 1.0
#: The seconds between lines of progress where there is no terminal to redraw, as in a log file.
_LOG_EVERY = 10.0
_MOST_ROWS = 12
_MOST_WARNINGS = 10


def finish(result: Result, out: Path, as_json: bool) -> None:
    """End a command: save its result, show it, and exit with status 1 if it is incomplete."""
    from nivogram import output
    from nivogram.dashboards.pages import page_of

    page = page_of(result)
    # As in `run SITE --schedule out/schedule.csv --out out`.
    named = [Path(word.partition("=")[2] if word.startswith("--") else word) for word in sys.argv[1:]]
    for was, now in output.save_with(page, result, Path(out), named):
        _remark(f"Your {was} was in the result's way, and is now {now}.")
    if as_json:
        print(output.summary_json(result, ascii_only=True))
    else:
        print("\n\n".join("\n".join(map(printable, lines)) for lines in _paragraphs(page, result) if lines))
        print(f"\nReport: {Path(out, output.REPORT)}")
    if not result.complete:
        raise typer.Exit(1)


@contextmanager
def progress_bar() -> Iterator[None]:
    """Show on stderr how far the enclosed work has got, once it has lasted about a second."""
    with ExitStack() as cleanup:
        due = time.monotonic() + PATIENCE
        draw: progress.Listener | None = None
        is_terminal = sys.stderr.isatty()

        def listen(task: str, share: float) -> None:
            nonlocal due, draw
            if (now := time.monotonic()) >= due:
                draw = draw or (_bar(cleanup) if is_terminal else _log_line)
                draw(printable(task), share)
                due = now + (0.1 if is_terminal else _LOG_EVERY)

        with progress.sent_to(listen):
            yield


def _bar(cleanup: ExitStack) -> progress.Listener:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TaskProgressColumn()
    bar = Progress(
        *columns, TimeElapsedColumn(), console=Console(stderr=True), transient=True, redirect_stdout=False
    )
    row = cleanup.enter_context(bar).add_task("", total=1.0)
    return lambda task, share: bar.update(row, description=task, completed=share, refresh=True)


def _log_line(task: str, share: float) -> None:
    _remark(f"{task}: {100 * share:.0f} %")


def _remark(line: str) -> None:
    with suppress(OSError):  # the work goes on when nobody reads any more
        print(line, file=sys.stderr, flush=True)


def _paragraphs(page: Page, result: Result) -> Iterator[list[str]]:
    from nivogram.dashboards.wording import amount

    if not result.complete:
        yield ["INCOMPLETE: the work did not finish. The warnings say why."]
    yield [page.answer]
    figures = [figure for figure in page.figures if figure.value is not None]
    width = max((len(figure.label) for figure in figures), default=0)
    yield [f"  {f.label:<{width}}  {amount(f.value, f.unit)}{f' ({f.note})' * bool(f.note)}" for f in figures]
    yield from map(_table, page.brief)
    warnings = result.warnings
    yield [f"Warning: {warning}" for warning in warnings[:_MOST_WARNINGS]] + _more(
        len(warnings) - _MOST_WARNINGS
    )


def _table(table: Table) -> list[str]:
    from nivogram.dashboards.wording import printed

    shown = printed(table, _MOST_ROWS)
    if not shown.rows:
        return []
    head = [[column.label for column in shown.columns], [column.unit for column in shown.columns]]
    rows = [*filter(any, head), *([text for text, _ in row] for row in shown.rows)]
    columns = map(_aligned, zip(*rows, strict=True), shown.numeric)
    return ["  " + "  ".join(row).rstrip() for row in zip(*columns, strict=True)] + _more(shown.left_out)


def _aligned(cells: Sequence[str], to_the_right: bool) -> list[str]:
    """The cells padded to one width. A Chinese or Japanese sign takes two places."""
    widths = [len(cell) + sum(east_asian_width(sign) in "WF" for sign in cell) for cell in cells]
    pads = [" " * (max(widths) - width) for width in widths]
    return [pad + cell if to_the_right else cell + pad for cell, pad in zip(cells, pads, strict=True)]


def _more(left_out: int) -> list[str]:
    return [f"  and {left_out:,} more in the result's folder"] if left_out > 0 else []
