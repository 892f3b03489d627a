"""One module for each kind of result: `<result.kind>.py`, with a function `page(result) -> Page`."""

from __future__ import annotations

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from nivogram.dashboards.blocks import Page
    from nivogram.model.result import Result


def page_of(result: Result) -> Page:
    """What a result says, as the module for its kind lays it out."""
    page: Page = import_module(f"{__name__}.{result.kind}").page(result)
    return page
