"""The routes of the operator's page. Those under /ui serve its own scripts, and may change in any release."""

from __future__ import annotations

from functools import cache
from typing import Annotated, Any

from fastapi import APIRouter, Form, HTTPException, Request
from fastapi.responses import HTMLResponse, JSONResponse, RedirectResponse, Response

from nivogram.dashboards import report
from nivogram.dashboards.pages import page_of
from nivogram.studies import calc
from nivogram.web import comparing, fragments, live_views, uploads, what_if
from nivogram.web.desk import Meanings, Options, TheDesk, Upload
from nivogram.web.guard import COOKIE, MOST_UPLOAD_BYTES

router = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)

_SIGNED_IN_SECONDS = 400 * 86400  # the most that browsers allow; a screen on the wall should stay on


@router.get("/")
def page(desk: TheDesk) -> str:
    megabytes = MOST_UPLOAD_BYTES // 2**20
    return fragments.render(
        "page.html", site=desk.twin.site, is_simulated=desk.is_simulated, most_megabytes=megabytes
    )


@router.get("/api")
def api_viewer() -> Response:
    """Swagger UI sets styles on its elements, which the other pages forbid."""
    policy = (
        "default-src 'self'; img-src 'self' data:; style-src 'self' 'unsafe-inline'; frame-ancestors 'none'"
    )
    return HTMLResponse(fragments.render("api.html"), headers={"content-security-policy": policy})


@router.get("/login")
def login_form() -> str:
    return fragments.render("login.html", refused=False)


@router.post("/login")
def login(request: Request, token: Annotated[str, Form()] = "") -> Response:
    access = request.app.state.access
    if not access.is_token(token.strip()):
        return HTMLResponse(fragments.render("login.html", refused=True), 401)
    response, is_https = RedirectResponse("/", 303), request.headers.get("origin", "").startswith("https:")
    response.set_cookie(COOKIE, access.cookie, _SIGNED_IN_SECONDS, secure=is_https, httponly=True)
    return response


@router.get("/ui/strip")
def strip(desk: TheDesk) -> str:
    return live_views.strip(desk.twin)


@router.get("/ui/overview")
def overview(desk: TheDesk) -> str:
    return live_views.overview(desk.twin)


@router.get("/ui/trends")
def trends(desk: TheDesk, subject: str = "", span: str = "") -> str:
    return live_views.trends(desk.twin, subject, span)


@router.get("/ui/alarms")
def alarms(desk: TheDesk) -> str:
    return live_views.alarms(desk.twin)


@router.get("/ui/data")
def data(desk: TheDesk) -> str:
    return live_views.data(desk.twin)


@router.post("/ui/what-if", response_class=JSONResponse)
def simulate(desk: TheDesk, question: what_if.WhatIf) -> dict[str, Any]:
    comparison = desk.study(what_if.what_if, desk.twin.current_site(), question)
    return comparing.shown(comparison, desk.twin.latest())


@router.post("/ui/optimize", response_class=JSONResponse)
def optimize(desk: TheDesk, question: what_if.WhatIf) -> dict[str, Any]:
    comparison = desk.study(what_if.cheapest, desk.twin.current_site(), question)
    return comparing.shown(comparison, desk.twin.latest())


@router.post("/ui/inspect")
def inspect(desk: TheDesk, file: Upload, options: Options) -> str:
    site = desk.twin.site
    found = desk.study_log(uploads.inspected, file, options)
    return fragments.render("columns.html", found=found, site=site, choices=uploads.loggable(site))


@router.post("/ui/backcalc", response_class=JSONResponse)
def backcalc(desk: TheDesk, file: Upload, options: Options, meanings: Meanings) -> dict[str, str]:
    result = desk.study_log(uploads.back_calculated, file, options, meanings)
    laid_out = page_of(result)
    return {"html": fragments.page(laid_out, result.warnings), "report": report.html(laid_out, result)}


@router.get("/ui/calculators")
def calculators() -> str:
    return fragments.macro("calculators.html", "listing", _forms().values())


@router.get("/ui/calculators/{name}")
def calculator(name: str) -> str:
    if form := _forms().get(name):
        return fragments.macro("calculators.html", "form", form)
    raise HTTPException(404, f'There is no calculator "{name}". Choose one from the list.')


@router.post("/ui/calculators/{name}")
def calculate(desk: TheDesk, name: str, inputs: dict[str, str]) -> str:
    result = calc.as_result(desk.study(calc.evaluate, name, inputs))
    return fragments.page(page_of(result), result.warnings)


@cache
def _forms() -> dict[str, dict[str, Any]]:
    return {form["name"]: form for form in calc.forms()}
