"""The day's page, in a real browser."""

from datetime import datetime, timedelta

import pytest

from rao_loopflow_plugin.results import Entry, digest, render_index, stored_result
from rao_loopflow_plugin.runs import in_brussels

from .. import ring
from ..cli import written
from .days import name


def test_the_index_charts_the_day_and_links_each_page(day, visit):
    odd = name(23).replace("UX0", "#1 100% &amp; é")
    day.add(name(0), odd)
    day.add(name(12), grid="<img src=x>")
    assert day.run() == 2
    page = visit(day.output / "index.html")
    assert page.inner_text(".callout") == "The lowest margin is -104.6 MW, at 00:30, set by FA-DA."

    assert "Run the day with --limit-costs" in page.inner_text("#answer")
    assert page.locator("#cost").is_hidden()

    first, last = (bar.bounding_box()["height"] for bar in page.locator(".plot i.exceeded").all())
    assert last / first == pytest.approx((350 - ring.shift(11)) / (350 - ring.shift(10)), abs=0.02)
    assert [cell.locator(".binds").count() for cell in page.locator(".strip a").all()] == [1, 0, 1]
    assert page.locator(".min_margin .plot .missing").get_attribute("title") == "12:30: failed"
    assert day.summary("error")[1] in page.text_content("tr.exceeded")
    assert page.locator("img").count() == 0

    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    page.locator("tbody a", has_text="23:30").click()
    assert "2026-01-08 23:30 (UTC+01:00)" in page.inner_text("h1")
    assert "tap 0 to 11" in page.inner_text("#preventive")


def test_the_hours_under_a_chart_stay_round_when_the_clocks_change(visit, tmp_path):
    start = datetime.fromisoformat("2026-10-24T22:00Z")
    result = written.result() | {"run": {"timestamp": None}}
    times = [in_brussels(start + timedelta(minutes=15 * step)) for step in range(100)]
    entries = [Entry("grid", "grid", time, digest(stored_result(result, "result")[0])) for time in times]
    (tmp_path / "index.html").write_text(render_index(entries, "October", []), "utf-8")
    page = visit(tmp_path / "index.html")
    hours = page.locator(".min_margin .hours span:not(:empty)").all_text_contents()
    assert hours == [f"{hour:02}:00" for hour in range(0, 24, 2)]
    assert page.locator("th").all_text_contents()[2:7] == [
        "Relative margin",
        "Margin set by",
        "Penalty for excess",
        "MNEC cost",
        "Cost of cap",
    ]


def test_the_index_of_a_day_in_which_nothing_ran(day, visit):
    day.add("nameless.uct")
    assert day.run() == 2
    page = visit(day.output / "index.html")
    assert "0 of 1" in page.inner_text("#figures")
    assert "has no time in its name" in page.inner_text("tbody")
