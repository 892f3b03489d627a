"""The web application of a twin: its routes, files and errors, behind the guard."""

from __future__ import annotations

from importlib.resources import files

from fastapi import APIRouter, FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import PlainTextResponse, Response
from fastapi.staticfiles import StaticFiles
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, CollectorRegistry, ProcessCollector, generate_latest
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp

from nivogram.model.errors import InputError, NivogramError
from nivogram.service.database import StorageError
from nivogram.service.twin import Twin
from nivogram.web import api, page
from nivogram.web.access import Access
from nivogram.web.desk import Desk, TheDesk
from nivogram.web.guard import Guard, refusal
from nivogram.web.metrics import TwinMetrics

_STATIC = {
    "/static/report": "nivogram.dashboards",
    "/static/swagger": "fastapi_offline",
    "/static": "nivogram.web",
}
_ABOUT = (
    "Times are ISO 8601 with an offset. Series are named `element.quantity`, and each quantity has one unit. "
    "If the service has a token, send it as `Authorization: Bearer TOKEN`."
)

_LATER = {"retry-after": "60"}

_probes = APIRouter(tags=["Operation"])


def application(twin: Twin, access: Access, *, is_simulated: bool = False) -> ASGIApp:
    app = FastAPI(
        title="Nivogram",
        version="1",
        description=_ABOUT,
        openapi_url="/api/v1/openapi.json",
        docs_url=None,
        redoc_url=None,
        redirect_slashes=False,
        generate_unique_id_function=lambda route: route.name,
    )
    app.state.desk, app.state.access = Desk(twin, is_simulated), access
    for router in (api.router, _probes, page.router):
        app.include_router(router)
    for path, package in _STATIC.items():  # an editable install links each file
        app.mount(path, StaticFiles(directory=str(files(package) / "static"), follow_symlink=True))
    for kind in (HTTPException, RequestValidationError, NivogramError, Exception):
        app.add_exception_handler(kind, _refused)
    return Guard(app, access)


@_probes.get("/healthz")
def health(desk: TheDesk) -> dict[str, str]:
    """`ok`, or `degraded` if a job or a source has a problem. It needs no token, and so says no more."""
    return {"status": "degraded" if desk.twin.health().problems else "ok"}


@_probes.get("/metrics", response_class=PlainTextResponse)
def metrics(desk: TheDesk) -> Response:
    """The service's own figures, for Prometheus."""
    registry = CollectorRegistry()
    registry.register(TwinMetrics(desk.twin))
    ProcessCollector(registry=registry)
    return Response(generate_latest(registry), media_type=CONTENT_TYPE_PLAIN_0_0_4)


def _refused(request: Request, error: Exception) -> Response:
    match error:
        case StorageError():
            return refusal(503, str(error), _LATER)
        case HTTPException(__cause__=OSError() as cause):  # a large upload waits in a temporary file
            why = f"The upload could not be taken in: {cause.strerror}. Make room in the temporary folder."
            return refusal(503, why, _LATER)
        case HTTPException():
            return refusal(error.status_code, error.detail, dict(error.headers or {}))
        case RequestValidationError():
            faults = (f"{'.'.join(map(str, each['loc']))}: {each['msg']}." for each in error.errors()[:5])
            return refusal(422, " ".join(faults))
        case NivogramError():
            return refusal(422 if isinstance(error, InputError) else 409, str(error))
    return refusal(500, "The service failed at this. Its log says where.")
