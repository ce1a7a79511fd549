"""The HTML report, in a real browser."""

import re

import pytest

from rao_loopflow_plugin.api import read_result

from .. import ring, second_plugin
from .. import writers as w
from ..cli import written
from ..plugin import toy


@pytest.fixture
def report(rao, visit, tmp_path):
    def open_report(command="optimise", **files):
        rao.run(command, "--report", tmp_path / "report.html", **files)
        return visit(tmp_path / "report.html")

    return open_report


@pytest.fixture
def stored(visit, tmp_path):
    def open_stored(source):
        read_result(source).save(tmp_path / "stored.html")
        return visit(tmp_path / "stored.html")

    return open_stored


def texts(page, selector):
    return page.locator(selector).all_text_contents()


def names(page):
    return texts(page, "#cnecs td:first-child")


def bars(place):
    return list(zip(texts(place, ".name"), texts(place, ".value"), strict=True))


def test_the_charts_show_the_figures_worst_first(report):
    page = report(crac=ring.crac(cnecs=[w.cnec("BA-DA", 900, 300)]))
    assert "-350.0 → -104.6" in page.inner_text("#figures")
    assert re.fullmatch(r".* set by FA-DA.* It carries 604.6 MW, 104.6 MW over its limit.", page.inner_text(".callout"))
    assert bars(page.locator("#chart")) == [("FB-BA", "100.0 → 145.4 of 150.0"), ("BA-DA", "100.0 → 145.4 of 300.0")]
    before, after, bound = (
        page.locator(f"#chart i.{part}").first.bounding_box() for part in ("before", "binds", "bound")
    )
    sizes = [before["width"], after["width"]]
    assert [150 * size / (bound["x"] - after["x"]) for size in sizes] == pytest.approx([100, 145.4], abs=1)
    *zones, total = bars(page.locator("#cards .by-zone"))
    assert (sorted(dict(zones)), total) == (["Belgium", "France", "Germany"], ("Commercial", "250.0"))


def test_a_branch_shows_its_worst_state_and_opens_to_the_rest(stored):
    page = stored(written.result())
    assert texts(page, "#chart .name") == ["A2 +1 more", "B1 +1 more", "M0"]
    page.click("#chart summary")
    page.wait_for_selector("#chart .card")
    assert bars(page.locator("#chart .branch > .bar")) == [("A0", "30.0 → 60.0 of 100.0")]  # A1 is the loop flow of A2


def test_an_excess_is_shown_against_the_limit_and_is_not_counted_as_at_the_bound(stored):
    over = {"limit": 110, "excess": 20}
    cnecs = [written.cnec(name, "A", 130, 100, after=name, **over) for name in ("A0", "A1")]
    page = stored(written.result() | {"cnecs": [*cnecs, written.cnec("A2", "A", 100, 100, after="C")]})
    assert bars(page.locator("#chart")) == [("A0 +2 more, 1 exceeded, 1 at the bound", "65.0 → 130.0 of limit 110.0")]
    assert "limit 110.0" in page.inner_text("#cards")
    assert "130.0 MW is 20.0 over its limit of 110.0" in page.inner_text("#verdict")
    assert {"Limit", "Excess"} <= set(texts(page, "#cnecs th"))


def test_further_branches_come_on_demand(stored):
    page = stored(written.result() | {"cnecs": [written.cnec(f"L{k}", f"L{k}", k, 100) for k in range(40)]})
    assert texts(page, "#chart .name") == [f"L{k}" for k in range(39, 24, -1)]
    page.click("#more")
    assert len(texts(page, "#chart .name")) == 40
    assert page.is_hidden("#more")


def test_the_sources_of_a_loop_flow_lead_and_the_commercial_shares_are_folded(stored):
    page = stored(written.result())
    assert page.locator("h2:visible").first.inner_text() == "Whose loop flow it is"
    assert texts(page, "#cards h3") == ["A2", "B1", "M0"]
    card = page.locator("#cards .card").first
    assert bars(card.locator(".by-source")) == [
        ("Germany", "-80.0"),
        ("Phase shifters", "-30.0"),
        ("Belgium", "-10.0"),
        ("Other", "0.0"),
        ("France", "20.0"),
        ("Loop flow", "-100.0"),
    ]
    assert card.locator(".by-zone .total").is_hidden()
    page.get_by_role("button", name="B0").click()
    assert bars(page.locator("#cnecs .by-source"))[0] == ("Germany", "32.0")


def test_a_bar_points_the_way_of_its_sign(stored):
    card = stored(written.result()).locator("#cards .by-source").first
    axis = card.locator(".axis").first.bounding_box()["x"]
    germany, france = (card.locator(f"i.{kind}").first.bounding_box() for kind in ("after", "before"))
    assert (germany["x"] + germany["width"], france["x"]) == pytest.approx((axis, axis), abs=1)
    assert germany["width"] / france["width"] == pytest.approx(80 / 20, rel=0.02)


def test_a_shadow_price_has_its_unit_and_is_marked_outside_the_perimeter_that_sets_the_margin(stored):
    page = stored(written.result())
    assert texts(page, "#cards .price") == [
        "Shadow price 0.250 MW of relative margin per MW: "
        "a local slope within its perimeter, which does not set the relative margin."
    ]
    assert "(0.250)" in texts(page, "#cnecs td")
    assert "Shadow price (MW of relative margin per MW)" in texts(page, "#cnecs th")
    assert page.get_by_role("button", name="Shadow price").count() == 0
    assert "Penalty for excess" in page.inner_text("#figures")


def test_the_cost_of_the_limits_is_on_a_phones_first_screen(stored):
    page = stored(written.with_trials(dict(zip("ABCDEF", (60, 50, 40, 30, 20, 10), strict=True))))
    page.set_viewport_size({"width": 360, "height": 640})
    assert texts(page, "#answer .heading") == [
        "Within today's limits, --thorough gains 4.0 MW of relative margin over this run (80.0 to 84.0).",
        "The loop-flow limits cost 10.0 MW of relative margin.",
    ]
    first = page.locator("#answer li").first
    assert first.text_content() == "A by 60 MW largest source of its loop flow: DE"
    assert first.bounding_box()["y"] + first.bounding_box()["height"] < 640
    assert page.text_content(".options").startswith('--thorough --allow "A=60" --allow "B=50"')
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert texts(page, "#answer li:visible .name") == list("ABCDEF")
    assert texts(page, "#cards h3") == ["A1", "B1"]


def test_the_gain_is_drawn_to_scale_against_the_extra_allowance(stored):
    page = stored(written.with_trials({"A": 60}))
    (x0, y0), *points = (map(float, pair.split(",")) for pair in page.get_attribute("polyline", "points").split())
    xs, ys = zip(*points, strict=True)
    assert [100 * (x - x0) / (xs[-1] - x0) for x in xs] == pytest.approx([10, 25, 50, 100])
    assert [10 * (y - y0) / (ys[-1] - y0) for y in ys] == pytest.approx([2, 5, 8, 10])
    assert texts(page, "#gains .gain") == ["2.0", "5.0", "8.0", "10.0"]


def test_after_a_check_the_verdict_leads_and_the_cost_follows(stored):
    page = stored(written.with_trials({"A": 60}) | {"broken_rules": ["PST is out of its range."]})
    verdict, answer, rest = (page.locator(part).bounding_box()["y"] for part in ("#verdict", "#answer", "#limiting"))
    assert verdict < answer < rest


def test_the_smallest_of_many_sources_share_a_bar(stored):
    sources = {f"zone {k}": k for k in range(1, 10)}
    page = stored(written.result() | {"cnecs": [written.cnec("A", "A", 45, 100, loop_flow_by_source=sources)]})
    assert bars(page.locator("#cards .by-source"))[4:] == [
        ("ZONE 5", "5.0"),
        ("4 smaller ones", "10.0"),
        ("Loop flow", "45.0"),
    ]


def test_curative_states_relative_margins_and_costs_are_told_in_words(stored):
    page = stored(written.result())
    assert page.inner_text(".callout").splitlines() == [
        "The margin is set by B0 (base case). It carries 240.0 MW, 30.0 MW within its limit.",
        "The objective is the relative margin, set by B1 (after loss of E): 40.0 MW over a PTDF sum of 0.500.",
    ]
    assert texts(page, "#figures b")[:5] == ["-20.0 → 30.0", "-20.0 → 80.0", "0.0 → 0.0", "0.0 → 7.0", "20.0 → -71.0"]
    assert texts(page, "#curative li") == ["After loss of C: close D; PST: tap 4 to 9"]
    assert "after loss of C and its curative actions · bound 100.0" in page.inner_text("#cards")
    assert "(-500.0)" in page.inner_text("#cnecs")
    assert "_" not in page.inner_text("body")


def test_mnecs_and_other_plugins_costs_are_shown(stored):
    page = stored(written.result())
    assert texts(page, "#mnecs li") == ["M0 (base case): margin -443.0 → -500.0"]
    assert page.inner_text("#plugin-0 summary") == "Plugin cap: cost 0.0 → 2.0"
    page.select_option("#scope", "monitored")
    assert names(page) == ["M0"]


def test_another_plugin_is_on_the_page(report, tmp_path, monkeypatch):
    second_plugin.install(tmp_path / "site", monkeypatch)
    page = report()
    assert page.inner_text("#plugin-0 summary").startswith("Plugin cap")
    assert texts(page, "#plugin-0 li") == [f"capped_flow: {150 + ring.shift(6):.3f}", "note: <i>as agreed"]


def test_the_demos_page_compares_the_limit_off_and_on(rao, visit, tmp_path):
    assert rao.call("demo", "--report", tmp_path / "demo.html") == 0
    page = visit(tmp_path / "demo.html")
    printed = re.search(r"Minimum margin +(\S+) +(\S+) +(\S+)", rao.out).groups()
    assert tuple(texts(page, "#comparison td")[1:4]) == printed
    assert page.locator("#both .track .exceeded").count() == rao.out.count("exceeded with the limit off") > 0


def test_it_fits_a_phone(stored):
    result = written.result()
    result["cnecs"][2]["id"] = result["cnecs"][3]["id"] = "AVERYLONGNAMEWITHOUTASPACE" * 4
    page = stored(result)
    page.set_viewport_size({"width": 360, "height": 700})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    assert page.locator("#chart .track").first.bounding_box()["width"] > 300


@pytest.mark.parametrize(("scheme", "dark"), [("light", False), ("dark", True)])
def test_it_follows_the_readers_colour_scheme(stored, scheme, dark):
    page = stored(written.result())
    page.emulate_media(color_scheme=scheme)
    colours = page.evaluate("['backgroundColor', 'color'].map((key) => getComputedStyle(document.body)[key])")
    paper, ink = (sum(map(int, re.findall(r"\d+", colour))) / 3 for colour in colours)
    assert (paper < ink, abs(paper - ink) > 180) == (dark, True)


def test_ten_thousand_cnecs_are_paged_filtered_and_sorted(report):
    page = report(crac=ring.crac(cnecs=[w.cnec(f"BA-DA {k}", 900 + k, 200 + k) for k in range(9998)]))
    assert (page.inner_text("#count"), names(page)[:2]) == ("1 to 50 of 10000", ["FB-BA", "BA-DA 0"])
    assert page.locator("*").count() < 2500
    page.click("#next")
    assert names(page)[0] == "BA-DA 49"
    page.fill("#filter", "da 999")
    page.get_by_role("button", name="Bound", exact=True).click()
    assert names(page) == [f"BA-DA {k}" for k in [*range(9997, 9989, -1), 999]]
    page.click("th[aria-sort]")
    assert names(page)[0] == "BA-DA 999"
    page.fill("#filter", "")
    page.select_option("#scope", "binding")
    assert names(page) == ["FB-BA"]
    page.select_option("#scope", "overloaded")
    assert names(page) == ["FA-DA"]


def test_users_text_stays_text(stored):
    name = "</script><!-- <img src=x onerror=console.log(1)> $data &amp;"
    result = written.result() | {"network_actions": [name], "warnings": [name], "plugins": {name: {name: name}}}
    result["curative"] = {name: {"network_actions": [name]}}
    result["cnecs"] = [written.cnec(name, name, 100, 100, after=name, margin=30, loop_flow_by_source={name: 100})]
    result["limit_costs"] = written.with_trials({name: 5})["limit_costs"]
    page = stored(result)
    assert name in page.text_content("#answer")
    for place in ("#cnecs", "#chart", "#cards", "#limiting", "#preventive", "#curative", "#warnings", "#plugin-0"):
        assert name in page.text_content(place)
    assert page.locator("img").count() == 0


def test_a_page_for_compute(report):
    page = report("compute", crac=ring.crac(None))
    assert texts(page, "#chart .value") == ["100.0", "100.0"]
    assert "actions" not in page.inner_text("body")


def test_a_page_with_the_limit_off(report):
    page = report(parameters=None)
    assert "limit off" in page.inner_text("#figures")
    assert texts(page, "#chart .value") == ["100.0 → 292.4"]
    page = report(parameters=None, glsk=None)
    assert page.is_hidden("#loop-flows")
    assert page.is_hidden("#sources")
    assert names(page) == ["FA-DA", "FB-BA"]


def test_a_page_from_another_hosts_answer(stored, hook):
    page = stored(hook.rao_report(case=toy.case(initial=toy.state([440])), state=toy.state([463]), problem=None))
    assert texts(page, "#chart .value")[0].startswith("140.0 → 163.0")
    assert "argin" not in page.inner_text("#figures") + page.inner_text("#cnecs thead")


@pytest.mark.parametrize("command", ["compute", "optimise"])
def test_a_page_from_a_result_of_the_first_release(stored, shared, command):
    page = stored(shared / "released" / f"{command}-0.1.0.json")
    assert "set by DE north-mid, N-1." in page.inner_text(".callout")
    assert len(names(page)) == 14
