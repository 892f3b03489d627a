"""The operator's page in real Chromium."""

import re
from contextlib import contextmanager

import pytest
from browser import DESK, PHONE, scrolls_sideways
from served import NAME, PUMP, TANK, at, readings, served, site_file

expect = pytest.importorskip("playwright.sync_api", reason="Playwright is not installed.").expect
expect.set_options(timeout=30_000)


@contextmanager
def visit(browser, service, path, viewport=DESK, **options):
    """A tab that must raise no error, open no dialog, make no element of a name and ask no other server."""
    tab, faults = browser.new_page(viewport=viewport, **options), []
    own = (service.url, f"blob:{service.url}", "data:")
    tab.on(
        "console", lambda m: m.type == "error" and "Failed to load" not in m.text and faults.append(m.text)
    )
    tab.on("pageerror", lambda error: faults.append(error.stack))
    tab.on("dialog", lambda dialog: (faults.append(dialog.message), dialog.dismiss()))
    tab.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
    try:
        tab.goto(service.url + path)
        yield tab
        assert not faults
        assert not tab.locator("img[src=x], u").count()
    finally:
        tab.close()


def figure(tab, label):
    return tab.locator(".figures div:visible", has=tab.get_by_text(label, exact=True)).locator("b")


def spec(tab):
    tab.wait_for_selector(".chart canvas")
    return tab.evaluate("JSON.parse(document.querySelector('.chart script').textContent)")


def refresh(tab):
    tab.evaluate("document.dispatchEvent(new Event('visibilitychange'))")


def test_the_overview_has_the_level_the_pump_the_cost_and_one_chart_of_past_and_forecast(browser, service):
    with visit(browser, service, "/") as tab:
        expect(tab.locator("h1")).to_have_text(NAME)
        expect(tab.locator(".wide .measured .value")).to_have_text(["3.80 m", "stopped"])
        expect(figure(tab, "Energy")).to_have_text("60")
        expect(tab.locator(".chart figcaption").first).to_contain_text(TANK)
        chart = spec(tab)
        past, ahead = ([chart["origin"] + line["x"][end] for end in (0, -1)] for line in chart["lines"])
        assert past + ahead == [at(hours).timestamp() for hours in (-24, 0, 0, 48)]
        assert not tab.locator(".alarm, .caution, .stale, .simulated").count()


def test_every_view_fits_a_phone(browser, service):
    views = {
        "overview": ".overview canvas",
        "trends?subject=Pumps+and+energy&span=day": "[aria-label='Chart: Pump runs'] canvas",
        "trends?span=year": "#span-year[aria-current]",
        "alarms": "h2:text('Cleared alarms')",
        "what-if": "#what-if canvas",
        "back-analysis": ".drop",
        "calculators?name=pipe-size": "[name=flow]",
        "data": "#to-api",
    }
    with visit(browser, service, "/", PHONE, has_touch=True) as tab:
        for view, shown in views.items():
            tab.goto(f"{service.url}/#{view}")
            expect(tab.locator(shown).first).to_be_visible()
            assert not scrolls_sideways(tab), view


def test_dragging_a_run_into_the_day_raises_the_cost(browser, service):
    with visit(browser, service, "/#what-if") as tab:
        expect(figure(tab, "Cost")).to_have_text("4.00")
        expect(tab.locator(".head b")).to_have_text(PUMP)
        hour = tab.locator(".track").first.bounding_box()["width"] / 24

        def drag(part, hours):
            box = tab.locator(part).bounding_box()
            x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
            tab.mouse.move(x, y)
            tab.mouse.down()
            tab.mouse.move(x + hours * hour, y, steps=4)
            tab.mouse.up()

        drag(".run", -2)
        expect(tab.locator(".run span")).to_have_text("20:00–04:00")
        expect(figure(tab, "Cost")).to_have_text("7.00")  # 2 h at 0.20 and 6 h at 0.05, for 10 kW
        drag(".grip.first", 1)
        expect(figure(tab, "Cost")).to_have_text("5.00")
        expect(tab.locator(".outcome .legend")).to_contain_text("current plan")
        tab.get_by_role("button", name="Find the cheapest").click()
        expect(figure(tab, "Cost")).to_have_text(re.compile(r"4\.0\d|3\.9\d"))


def test_a_finger_drags_a_run_on_a_phone(browser, service):
    with visit(browser, service, "/#what-if", PHONE, has_touch=True) as tab:
        tab.locator(".run").scroll_into_view_if_needed()
        box, touch = tab.locator(".run").bounding_box(), tab.context.new_cdp_session(tab)
        x, y, hour = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2, box["width"] / 8
        for kind, xs in (("Start", [x]), ("Move", [x + 2 * hour]), ("Move", [x + 3 * hour]), ("End", [])):
            points = [{"x": each, "y": y} for each in xs]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
        expect(figure(tab, "Cost")).to_have_text("8.50")


def test_a_what_if_can_be_asked_by_keyboard_alone(browser, service):
    with visit(browser, service, "/") as tab:

        def tab_to(selector):
            expect(tab.locator(selector).first).to_be_visible()
            for _ in range(30):
                tab.keyboard.press("Tab")
                if tab.locator(f"{selector}:focus").count():
                    return
            pytest.fail(f"Tab does not reach {selector}.")

        tab_to("#views [href='#what-if']")
        tab.keyboard.press("Enter")
        tab_to(".run")
        for key in ("ArrowRight", "ArrowRight", "Shift+ArrowRight"):
            tab.keyboard.press(key)
        expect(tab.get_by_role("slider")).to_have_attribute("aria-valuetext", "Wed 22:30 to Thu 06:45")
        expect(figure(tab, "Cost")).to_have_text("5.25")
        tab.keyboard.press("Delete")
        expect(figure(tab, "Energy")).to_have_text("0")
        tab.keyboard.press("Enter")  # the focus has gone on to the button that adds a run
        expect(figure(tab, "Energy")).to_have_text("20")


def test_taking_the_pump_out_shows_the_tank_running_dry(browser, service):
    with visit(browser, service, "/#what-if") as tab:
        tab.locator(".head select").select_option("2")
        expect(tab.locator(".answer.alarm")).to_contain_text(f"Tank {TANK} runs dry")
        expect(figure(tab, "Unmet demand")).to_have_text(re.compile("10[345]"))  # 864 m3 drawn, 760 stored
        tab.get_by_role("button", name="Back to the current plan").click()
        expect(figure(tab, "Cost")).to_have_text("4.00")


def test_a_dropped_log_gives_a_report_once_its_columns_are_confirmed(browser, service):
    log = readings(-48).assign(LT1=lambda log: 100 * log["LT1"]).rename(columns={"LT1": "<u>gauge"})
    with visit(browser, service, "/#back-analysis") as tab:
        make = "text => { const d = new DataTransfer(); d.items.add(new File([text], 'june.csv')); return d }"
        tab.dispatch_event(".drop", "drop", {"dataTransfer": tab.evaluate_handle(make, log.to_csv())})
        expect(tab.get_by_label("What RUN holds")).to_have_value(f"{PUMP}.running")
        tab.get_by_label("What <u>gauge holds").select_option(f"{TANK}.level")
        tab.get_by_role("button", name="Back-calculate").click()
        expect(tab.locator(".status.failed")).to_contain_text("Check its column, and its unit")
        tab.get_by_label("Unit of <u>gauge").fill("cm")
        tab.get_by_role("button", name="Back-calculate").click()
        expect(figure(tab, "Mean")).to_have_text("10")
        with tab.expect_download() as saved:
            tab.get_by_text("Save the report").click()
        assert "averages 10 l/s" in saved.value.path().read_text(encoding="utf-8")


def test_a_calculator_is_found_filled_in_and_worked(browser, service):
    with visit(browser, service, "/#calculators") as tab:
        tab.get_by_role("searchbox").fill("pipe-size")
        tab.locator(".list a:visible").first.click()
        tab.locator("[name=velocity]").fill("1 m/s")
        tab.locator("[name=flow]").fill("<u>")
        tab.keyboard.press("Enter")
        expect(tab.locator(".status.failed")).to_contain_text("<u>")
        tab.locator("[name=flow]").fill("360 m3/h")
        tab.keyboard.press("Enter")
        expect(tab.locator(".outcome .figures")).to_contain_text("357 mm")


def test_every_calculator_has_a_form_whose_example_works(service):
    for each in service.http.get("/api/v1/calculators").json():
        path = f"/ui/calculators/{each['name']}"
        names = re.findall(r' name="(.*?)"', service.http.get(path).text)
        assert names == [field["name"] for field in each["inputs"]]
        assert service.http.post(path, json=dict.fromkeys(names, "") | each["example"]).status_code == 200, (
            path
        )


def test_stale_data_looks_stale_and_its_alarm_can_be_acknowledged(browser, empty):
    with visit(browser, empty, "/") as tab:
        expect(tab.locator("#strip")).to_contain_text("No readings yet")
        expect(tab.locator("#live")).not_to_contain_text("No alarm is active")
        empty.run_the_loop(readings())
        refresh(tab)
        expect(tab.locator("#live")).to_contain_text("No alarm is active")
        empty.clock.time = at(3)
        refresh(tab)
        expect(tab.locator(".wide .stale .detail")).to_have_text(["3 h old"] * 2)
        expect(tab.locator(".wide .stale .value").first).to_have_css("font-style", "italic")
        expect(tab.locator("#live")).to_contain_text("Old forecast")
        assert "are stale" in empty.http.post("/ui/what-if", json={}).json()["html"]
        for hours in (3, 4):
            empty.clock.time = at(hours)
            empty.twin.cycle()
        refresh(tab)
        count = len(empty.twin.alarms.active())
        expect(tab).to_have_title(f"({count}) {NAME} · Nivogram")
        tab.get_by_role("button", name="Acknowledge").first.press("Enter")
        expect(tab.locator(".alarms .seen")).to_contain_text("acknowledged 16:00")
        alarms = empty.http.get("/api/v1/alarms").json()
        assert [each["acknowledged"] for each in alarms][-1] == "2026-06-10T16:00:00+02:00"


def test_no_line_and_no_run_is_drawn_across_a_gap(browser, empty):
    for log in (readings(-24, -12), readings(-8, 0)):  # silent from 00:00 to 04:00, while the pump runs
        empty.twin.accept(dict(log.items()))
    with visit(browser, empty, "/") as tab:
        chart = spec(tab)
        assert chart["lines"][0]["y"].count(None) == 1
        (runs,) = chart["runs"]
        assert sum(runs["stops"]) - sum(runs["starts"]) == 4 * 3600


def test_a_page_that_loses_its_service_says_so_and_fades(browser, empty):
    with visit(browser, empty, "/") as tab:
        expect(tab.locator(".mimic")).to_be_visible()
        empty.stop()
        refresh(tab)
        expect(tab.locator("#offline")).to_contain_text("is not live")
        expect(tab.locator("#live")).to_have_css("opacity", "0.5")


def test_the_token_is_asked_for_once_and_scripts_cannot_read_it(browser, tmp_path, workers):
    token = "a-token-for-the-tests"
    with (
        served(site_file(tmp_path), tmp_path, workers, token) as service,
        visit(browser, service, "/") as tab,
    ):
        for given, shown in (("wrong", ".failed"), (token, ".mimic")):
            tab.get_by_label("Token").fill(given)
            tab.keyboard.press("Enter")
            expect(tab.locator(shown)).to_be_visible()
        (cookie,) = tab.context.cookies()
        assert cookie["httpOnly"]
        assert token not in cookie["value"]


def test_the_api_viewer_needs_no_other_server(browser, service):
    with visit(browser, service, "/api") as tab:
        expect(tab.locator("#viewer")).to_contain_text("/api/v1/what-if")
