"""What the limits cost over a day, and loop flows by border, from results whose trials are written out."""

import csv
import io
from datetime import datetime, timedelta

import pytest

from rao_loopflow_plugin.results import Entry, Failure, digest, render_index, stored_result, summarise_day, summary_csv

from ..cli import written

B = "<b>B"


def trial(gain, branches=None, extra=None, exceeds=None):
    return {"branches": branches, "extra": extra, "cost": -gain, "gain": gain, "decision": {}, "exceeds": exceeds or {}}


def trials(total, *lists):
    """Each list is a gain and the rises of its branches."""
    raised = [trial(0, extra=0), trial(1, extra=10)]
    lifted = [] if total is None else [trial(total)]
    return raised + lifted + [trial(gain, [*rises], None, rises) for gain, rises in lists]


def entry(hour, limit_costs, **more):
    result = written.result() | {"run": {"timestamp": None}, "limit_costs": limit_costs} | more
    result["final"]["virtual_costs"] = {"loopflow": 0, "mnecs": 0}
    time = datetime.fromisoformat("2026-01-08T00:00+01:00") + timedelta(hours=hour)
    return Entry(f"{hour}.uct", str(hour), time, digest(stored_result(result, "result")[0]))


def a_day():
    """Three totals are known, with a mean of (10 + 32 + 0) / 3. A gains 9 alone and 30 with B."""
    return [
        entry(0, trials(10, (9, {"A": 40}))),
        entry(1, trials(32, (30, {"A": 25, B: 60}))),
        entry(2, trials(0)),
        entry(3, trials(None)),
        Entry("4.uct", "4", failure=Failure("broken")),
    ]


@pytest.fixture
def index(visit, tmp_path):
    def opened(entries):
        (tmp_path / "index.html").write_text(render_index(entries, "day", []), "utf-8")
        return visit(tmp_path / "index.html")

    return opened


def test_the_summary_leads_with_the_cost():
    assert summarise_day(a_day(), []).splitlines()[:6] == [
        "Cost of the loop-flow limits (best found): 14.0 MW of relative margin on average, and at most 32.0 in 1.uct",
        "  Known for only 3 of 5 timestamps",
        "  A would have to rise by up to 40.0 MW, at 2 timestamps, 1 of them together with others",
        f"  {B} would have to rise by up to 60.0 MW, at 1 timestamp, always together with others",
        "  The index has the options to paste for each timestamp",
        "Timestamps: 4 optimised, 0 up to date, 1 failed",
    ]


def test_the_total_follows_the_older_columns_and_is_empty_where_it_is_unknown():
    header, *rows = csv.reader(io.StringIO(summary_csv(a_day()[::-1])))
    assert header[-5:-1] == ["error", "final_cost_of_loopflow", "final_cost_of_mnecs", "limit_cost"]
    assert [row[-2] for row in rows] == ["", "", "0.0000", "32.0000", "10.0000"]


@pytest.mark.parametrize(
    ("made", "printed", "on_the_page"),
    [
        (entry(0, None), "not measured; add --limit-costs", "Run the day with --limit-costs"),
        (entry(0, trials(None)), "not measured; raise --time-limit", "a longer --time-limit"),
        (entry(0, trials(0.01)), "(best found): nothing", "gains nothing"),
        (
            entry(0, [trial(0, extra=0), trial(50) | {"other_penalties": 20}]),
            "may include penalties",
            "may include penalties",
        ),
        (entry(0, [trial(0, extra=0, exceeds={"A": 2}), trial(50)]), "may include penalties", "may include penalties"),
    ],
    ids=["not asked for", "out of time", "no gain", "MNEC penalty", "excess"],
)
def test_a_cost_is_not_passed_off_as_more_than_it_is(index, made, printed, on_the_page):
    assert printed in summarise_day([made], [])
    assert on_the_page in index([made]).inner_text("#answer")


def test_the_index_answers_on_the_first_screen_and_keeps_joint_gains_apart(index):
    page = index(a_day())
    page.set_viewport_size({"width": 360, "height": 640})
    assert page.locator("#answer span").all_text_contents() == [
        "The loop-flow limits cost 14.0 MW of relative margin on average, and at most 32.0 MW, at 01:00."
        " That is known for only 3 of 5 timestamps.",
        "To gain most of it, limits would have to rise on:",
        "A by up to 40.0 MW at 2 timestamps, 1 of them together with others",
        f"{B} by up to 60.0 MW at 1 timestamp, always together with others",
    ]
    box = page.locator("#answer").bounding_box()
    assert box["y"] + box["height"] < 640
    assert page.evaluate("document.documentElement.scrollWidth") == 360

    first, second = (bar.bounding_box()["height"] for bar in page.locator("#cost .plot i.binds").all())
    assert first / second == pytest.approx(10 / 32, abs=0.01)
    assert page.locator("#cost .plot .missing").get_attribute("title") == "03:00: not measured"
    assert page.locator(".ranked div span").all_text_contents() == ["13.0 MW", "10.0 MW"]
    widths = [bar.bounding_box()["width"] for bar in page.locator(".ranked i").all()]
    assert [10 * width / widths[1] for width in widths] == pytest.approx([3, 10, 0, 10], abs=0.05)


def test_the_index_gives_the_thorough_gain_first_and_each_timestamps_options(index):
    gaining, idle = (written.with_trials({B: 60})["limit_costs"] for _ in range(2))
    gaining[0]["uses_adjustment"] = {"A": 2}
    idle[0] |= {"cost": -71, "thorough_cost": -71, "min_relative_margin": 80}
    final = written.result()["final"]
    page = index(entries := [entry(0, gaining, final=final), entry(1, idle, final=final)])
    first = (
        "Within today's limits, a thorough search gains 2.0 MW of relative margin on average, and at most 4.0. "
        "It uses the adjustment's room at 1 timestamp."
    )
    assert page.locator("#answer span").first.text_content() == summarise_day(entries, []).splitlines()[0] == first
    assert [row["thorough_gain"] for row in csv.DictReader(io.StringIO(summary_csv(entries)))] == ["4.0000", "0.0000"]
    page.click("#answers summary")
    said = page.locator("#answers details").first.inner_text()
    assert said.startswith("00:00: --thorough gains 4.0, lifting the limits adds 10.0")
    assert f"--thorough --allow '{B}=60'" in said
    assert "a plain run with them gains 6.0 MW" in said


def test_a_border_shows_its_largest_loop_flow_and_each_source_on_the_side_of_its_effect(index):
    def cnecs(largest):
        # Of each loop flow, 80 % is from DE, 30 % from phase shifters, 10 % from BE and -20 % from FR.
        return [
            written.cnec("A0", "A", 30, 500, border="BE-FR"),
            written.cnec("A1", "A", largest, 500, border="BE-FR", after="C"),
            written.cnec("free", "F", 1, 500, border="BE-FR", audited_loop_flow=None),
            written.cnec("inner", "I", 400, 500, border=None),
            written.cnec("in AC", "D", 20, 500, border="BE-DE", loop_flow_by_source=None),
        ]

    page = index([entry(0, None, cnecs=cnecs(-60)), entry(1, None, cnecs=cnecs(140))])
    first, second = page.locator(".card").all()
    assert first.inner_text().startswith("BE-FR · mean 100.0, at most 140.0 MW")
    assert first.locator(".plot a").first.get_attribute("title") == "00:00: 60.0 MW on A1"
    cells = first.locator(".sources > span").all_text_contents()
    assert cells == ["DE", "80.0", "phase shifters", "30.0", "BE", "10.0", "other", "0.0", "FR", "-20.0"]
    axis, adds, relieves = (
        first.locator(f".sources i.{one}").first.bounding_box() for one in ("axis", "after", "before")
    )
    assert (adds["x"], relieves["x"] + relieves["width"]) == pytest.approx((axis["x"], axis["x"]), abs=1)
    assert adds["width"] == pytest.approx(4 * relieves["width"], abs=1)
    assert "Sources are known for 0 of 2 timestamps." in second.inner_text()
