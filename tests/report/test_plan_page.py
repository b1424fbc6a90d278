"""The report of a solve, in a real browser."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

import bidplan
from tests.support.programs import activity, crowded, one_project

QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]
TRAP = "</script><script>window.hacked=1</script><img src=x onerror=window.hacked=1>"


@pytest.fixture(scope="module")
def browser():
    names = (os.environ.get("BIDPLAN_BROWSER", "chromium"), "chromium-browser", "google-chrome")
    if not (path := next(filter(None, map(shutil.which, names)), None)):
        pytest.skip("no Chromium on the PATH; install it, or set BIDPLAN_BROWSER")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def opened(browser, command, tmp_path):
    """Solves with the command and opens its report, which must load nothing and raise nothing."""
    page, faults, requests = browser.new_page(offline=True), [], []
    page.on("pageerror", faults.append)
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: requests.append(request.url))
    source, report = tmp_path / "program.json", tmp_path / "report.html"

    def open_(program, *options):
        bidplan.write(program, source)
        command("solve", source, "--bus", "inline", "--report", report, *options)
        page.goto(report.as_uri())
        return page

    yield open_
    assert (faults, requests) == ([], [report.as_uri()])
    page.close()


def yard():
    crane = {"name": "Crane", "capacity": 1, "expediting": {"limit": 1, "cost": 2}}
    projects = [
        {
            "name": name,
            "due": 4,
            "penalty_per_period": 5,
            "activities": [activity("Lift", 3, Crane=1), activity("Paint", 1) | {"after": "Lift"}],
        }
        for name in ("North", "South", "West")
    ]
    data = {"calendar": {"start": "2027-03-01"}, "resources": [crane], "projects": projects}
    return bidplan.Program.model_validate(data)


def labels(page):
    return page.locator(".activity .label").all_inner_texts()


def test_every_part_is_there(opened):
    page = opened(yard(), "--best", 3)
    assert "Optimal plan, verified: total cost 21." in page.inner_text("#verdict")
    assert labels(page) == ["Lift", "Paint"] * 3
    assert "2027-03-01" in page.inner_text("#axis")
    assert page.locator(".bar.late").count() == page.locator("#loads path.bought").count() == 1
    assert "Expediting\t6" in page.inner_text("#costs")
    assert page.locator("#payments tr").count() == 4
    assert page.locator("#alternatives tr").count() == 3
    assert page.locator("#history path").count() == 2
    page.hover("#heat canvas", position={"x": 5, "y": 5})
    assert float(page.inner_text("#tip").split("Price ")[1]) > 0
    page.select_option("#plan", "0")
    assert page.locator(".bar.changed").count() > 0


def test_the_schedule_zooms_filters_and_folds(opened):
    page = opened(yard())

    def width():
        return page.locator(".activity .bar").first.evaluate("bar => bar.offsetWidth")

    page.set_viewport_size({"width": 700, "height": 700})
    page.click("#zoom-fit")
    fitted = width()
    page.click("#zoom-in")
    assert width() == pytest.approx(1.6 * fitted, abs=2)
    page.fill("#search", "paint")
    assert labels(page) == ["Paint"] * 3
    page.fill("#search", "")
    page.select_option("#resource", label="Crane")
    page.select_option("#project", label="South")
    assert labels(page) == ["Lift"]
    page.click(".project .label")
    assert labels(page) == []


def test_names_stay_text(opened):
    resources = [{"name": TRAP, "capacity": 1}]
    work = [activity(name, 2, **{TRAP: 1}) for name in (TRAP, "=1+1")]
    page = opened(one_project(*work, resources=resources, name=TRAP), "--advise")
    assert sorted(page.locator(".activity .label").all_text_contents()) == [TRAP, "=1+1"]
    page.locator(".activity").first.hover()
    assert page.inner_text("h1") == TRAP
    assert TRAP in page.inner_text("#tip")
    assert page.evaluate("[window.hacked, document.images.length]") == [None, 0]


def test_a_large_plan_draws_only_what_is_in_view(opened):
    page = opened(crowded(20, 125), "--rounds", 1)
    assert page.locator(".row.project").count() == 20
    page.click("#fold")
    assert page.inner_text("#count") == "2,500 of 2,500 activities"
    page.locator("#gantt").evaluate("chart => { chart.scrollTop = 22 * 19 * 126 }")
    page.wait_for_selector(".project .label >> text=P19")
    assert page.locator(".row").count() < 50


def test_an_infeasible_program_shows_its_clash(opened):
    page = opened(one_project(activity("a", 4), deadline=3))
    assert page.locator("li").all_inner_texts() == ["the program has its deadline at 3"]


def test_a_report_needs_its_suffix(command, hard_file, tmp_path):
    code, _, err = command("solve", hard_file, "--report", tmp_path / "report.pdf")
    assert (code, "ends in .html" in err) == (2, True)
