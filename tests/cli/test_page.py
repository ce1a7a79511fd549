"""The HTML report, in a real browser that is offline."""

import os
import shutil

import pytest
from playwright.sync_api import sync_playwright

from .. import ring
from .. import writers as w


@pytest.fixture(scope="module")
def browser(skip_unless_ci):
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not (executable := os.environ.get("CHROMIUM", found)):
        skip_unless_ci("needs Chromium on the PATH, or its path in $CHROMIUM")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=executable)


@pytest.fixture
def report(rao, browser, tmp_path):
    context, path = browser.new_context(offline=True), tmp_path / "report.html"
    page, requests, errors = context.new_page(), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("pageerror", lambda error: errors.append(error))
    page.on("console", lambda message: errors.append(message.text))

    def open_report(command="optimise", **files):
        rao.run(command, "--report", path, **files)
        page.goto(path.as_uri())
        return page

    yield open_report
    context.close()
    assert (requests, errors) == ([path.as_uri()], [])


def names(page):
    return page.locator("tbody td:first-child").all_text_contents()


def test_the_charts_show_the_figures_worst_first(report):
    page = report(crac=ring.crac(cnecs=[w.cnec("BA-DA", 900, 300)]))
    assert "-350.0 → -104.6" in page.inner_text("#figures")
    assert page.locator("#chart .name").all_text_contents() == ["FB-BA", "BA-DA"]
    assert page.locator("#chart .value").all_text_contents() == ["100.0 → 145.4 of 150.0", "100.0 → 145.4 of 300.0"]
    before, after, bound = (
        page.locator(f"#chart .{part}").first.bounding_box() for part in ("before", "after", "bound")
    )
    sizes = [before["width"], after["width"]]
    assert [150 * size / (bound["x"] - after["x"]) for size in sizes] == pytest.approx([100, 145.4], abs=1)
    assert page.locator("#shares h3").all_text_contents() == ["FB-BA"]
    assert sorted(page.locator("#shares .name").all_text_contents()) == ["BE", "DE", "FR"]
    assert sum(map(float, page.locator("#shares .value").all_text_contents())) == pytest.approx(250, abs=0.2)


def test_ten_thousand_cnecs_are_paged_filtered_and_sorted(report):
    page = report(crac=ring.crac(cnecs=[w.cnec(f"BA-DA {k}", 900 + k, 200 + k) for k in range(9998)]))
    assert (page.inner_text("#count"), names(page)[:2]) == ("1 to 100 of 10000", ["FB-BA", "BA-DA 0"])
    assert page.locator("*").count() < 2500
    page.click("#next")
    assert names(page)[0] == "BA-DA 99"
    page.fill("#filter", "da 999")
    page.get_by_role("button", name="Bound", exact=True).click()
    assert names(page) == [f"BA-DA {k}" for k in [*range(9997, 9989, -1), 999]]
    page.get_by_role("button", name="Bound").click()
    assert names(page)[0] == "BA-DA 999"
    page.fill("#filter", "")
    page.select_option("#scope", "binding")
    assert names(page) == ["FB-BA"]


def test_users_text_stays_text(report):
    name = "</script><!-- <img src=x onerror=console.log(1)> $data &amp;"
    cnecs = [w.cnec("FA-DA", 500), w.cnec(name, 2000, 150, on=w.branch("FB-BA"), monitored=True)]
    page = report(crac=w.crac(cnecs, [w.pst(name, "FA-FB")]))
    for place in ("tbody", "#chart", "#shares", "#actions", "#warnings"):
        assert name in page.text_content(place)
    assert page.locator("img").count() == 0


def test_a_page_for_compute(report):
    page = report("compute", crac=ring.crac(None))
    assert page.locator("#chart .value").all_text_contents() == ["100.0", "100.0"]
    assert page.is_hidden("#zones")


def test_a_page_with_the_limit_off(report):
    page = report(parameters=None)
    assert "limit off" in page.inner_text("#figures")
    assert page.is_hidden("#loop-flows")
    assert names(page) == ["FA-DA", "FB-BA"]
