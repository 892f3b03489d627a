"""What the routes share: the twin, and a limit on the studies that requests may start."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from threading import BoundedSemaphore
from typing import Annotated, Concatenate, ParamSpec, TypeVar

from fastapi import Depends, File, Form, HTTPException, Request, UploadFile
from pydantic import TypeAdapter, ValidationError

from nivogram.dashboards.wording import count
from nivogram.ingest.log import Content, LogOptions, read_site_log
from nivogram.ingest.options import DateOrder, Decimal
from nivogram.model.errors import InputError
from nivogram.model.site import Site
from nivogram.service.answers import Receipt
from nivogram.service.twin import Twin
from nivogram.web.uploads import Meaning, plain_name

P = ParamSpec("P")
T = TypeVar("T")

_WAIT_SECONDS = 2


class Desk:
    def __init__(self, twin: Twin, is_simulated: bool) -> None:
        self.twin, self.is_simulated = twin, is_simulated
        self._places = BoundedSemaphore(twin.site.live.workers)

    def study(self, function: Callable[P, T], *args: P.args, **kwargs: P.kwargs) -> T:
        """Run a function in a worker process."""
        with self._place():
            return self.twin.workers.run(function, *args, **kwargs)

    def study_log(
        self,
        function: Callable[Concatenate[Site, Content, P], T],
        upload: UploadFile,
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> T:
        """The same for the site and an upload, which stays on disk until its turn has come."""
        with self._place():
            return self.twin.workers.run(function, self.twin.site, _content(upload), *args, **kwargs)

    def store_log(self, upload: UploadFile, options: LogOptions) -> Receipt:
        with self._place():
            log = self.twin.workers.run(read_site_log, self.twin.site, _content(upload), options)
            return self.twin.accept_log(log)

    @contextmanager
    def _place(self) -> Iterator[None]:
        """Few are let in, so the loop never waits behind many, and few logs are in memory at a time."""
        if not self._places.acquire(timeout=_WAIT_SECONDS):
            most = count(self.twin.site.live.workers, "run")
            why = f"The service is busy, at its limit of {most} at a time. Try again shortly."
            raise HTTPException(429, why, {"retry-after": "5"})
        try:
            yield
        finally:
            self._places.release()


async def _desk(request: Request) -> Desk:
    desk: Desk = request.app.state.desk
    return desk


def _content(upload: UploadFile) -> Content:
    return Content(plain_name(upload.filename), upload.file.read())


_Word = Annotated[str | None, Form(max_length=200)]


def _options(
    dates: Annotated[DateOrder | None, Form()] = None,
    decimal: Annotated[Decimal | None, Form()] = None,
    encoding: _Word = None,
    sheet: _Word = None,
    time_column: _Word = None,
    timezone: _Word = None,
) -> LogOptions:
    return LogOptions(
        dates=dates,
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        time_column=time_column,
        timezone=timezone,
    )


_COLUMNS = '[{"column": "LT101", "series": "R1.level", "unit": "cm"}]'


def _meanings(
    columns: Annotated[str | None, Form(description=f"In place of the site's tags: `{_COLUMNS}`")] = None,
) -> list[Meaning] | None:
    try:
        return TypeAdapter(list[Meaning]).validate_json(columns) if columns else None
    except ValidationError as error:
        raise InputError(f"columns: {error.errors()[0]['msg']}. Write it like {_COLUMNS}.") from None


TheDesk = Annotated[Desk, Depends(_desk)]
Upload = Annotated[UploadFile, File(description="A log, in any format that is read.")]
Options = Annotated[LogOptions, Depends(_options)]
Meanings = Annotated[list[Meaning] | None, Depends(_meanings)]
