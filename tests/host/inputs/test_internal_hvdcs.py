"""An HVDC line from DP to DQ, beside the two AC lines of 10 ohm that carry 1,200 MW from DN to DS.

Each AC line has 600 MW less half of the HVDC's, or after the loss of the other, 1,200 less all of it.
"""

import pytest
from pytest import approx

from ... import writers as w

LIMIT = 400 * 3**0.5  # MW for 1,000 A under --core-cc
SPURS = {"DN-DP": 1, "DS-DQ": 1, "DN-DP2": 1, "DS-DQ2": 1}
WATCHED = w.critical_branch("axis", "DN-DS", 1000, 70)


def network(**nodes):
    idle = dict.fromkeys(["DP", "DQ", "DP2", "DQ2"], (None, 0))
    return w.ucte({"DN": (1200, 0), "DS": (None, 1200), **idle, **nodes}, {"DN-DS": 10, "DN-DS-2": 10, **SPURS})


def end(at, low=-500, high=500, name=None, **more):
    return w.variant(name or at, w.hvdc_end(at, low, high), **more)


def creation(links):
    return {"extensions": {"FbConstraintCracCreatorParameters": {"internal-hvdcs": links}}}


@pytest.fixture
def run(rao):
    def optimise(*variants, branches=(WATCHED,), options=("--core-cc",), dc=True, load_flow=(), **files):
        crac = w.cbcora(branches, variants=variants, version=25)
        parameters = w.parameters(on=False, dc=dc, load_flow=load_flow, curative_rao_stop_criterion="MIN_OBJECTIVE")
        given = {"network": network(), "glsk": None, "virtual_hubs": w.core_hubs(hvdcs=["DP-DQ", "DP2-DQ2"])}
        return rao.optimise(*options, crac=crac, parameters=parameters, **given | files)

    return optimise


LINK = w.internal_hvdcs("DP-DQ")


@pytest.mark.parametrize(
    "files",
    [
        {},
        {"virtual_hubs": {"internalHvdcs": LINK}},
        {"virtual_hubs": None, "crac_parameters": creation(LINK)},
        {"virtual_hubs": None, "crac_parameters": creation(LINK[0]["poles"])},
        {"crac_parameters": creation(LINK)},
    ],
    ids=["hubs", "hubs in JSON", "creation parameters", "without poles", "both"],
)
def test_two_ends_make_one_action_without_a_warning(run, files):
    result = run(end("DP"), end("DQ"), **files)
    assert (result["set_points"], result["warnings"]) == ({"DP + DQ": approx(500)}, [])
    assert result["final"]["min_margin"] == approx(LIMIT - 350)


def test_added_generators_carry_the_set_point_in_ac_too(run):
    result = run(end("DP"), end("DQ"), dc=False)
    assert result.cnec("axis - preventive")["final"]["flow"] == approx(350 / LIMIT * 1000, rel=0.01)


@pytest.mark.parametrize(("start", "finish", "most"), [((-200, 900), (-900, 300), 200), ((-400, 0), (0, 300), 300)])
def test_the_ranges_of_both_ends_hold(run, start, finish, most):
    assert run(end("DP", *start), end("DQ", *finish))["set_points"] == {"DP + DQ": approx(most)}


def test_it_starts_from_the_generators_of_the_grid(run):
    result = run(end("DP"), end("DQ"), network=network(DP=(-100, 0), DQ=(100, 0)), options=())
    assert (result["initial_positions"], result["set_points"]) == ({"DP + DQ": 100}, {"DP + DQ": approx(500)})
    assert result.split("axis - preventive")[0] == approx(550)


@pytest.mark.parametrize(
    ("sending", "receiving", "start", "end_point", "delivered", "as_loads"),
    [
        ((None, 300), (None, -300), 300, 500, 500, True),
        ((None, 300), (300, 0), 300, 500, 500, True),
        ((-100, 200), (100, -200), 300, 500, 500, True),
        ((-300, 0), (290, 0), 300, 500, 490, False),
        ((290, 0), (-300, 0), -300, 490, 490, False),
        ((-300, 5), (300, 0), 300, 500, 500, False),
        ((-300, 200), (300, -20), 300, 500, 520, False),
        ((0, 5), (0, -1), 0, 500, 501, False),
    ],
    ids=[
        "loads",
        "a load and a generator",
        "both",
        "losses",
        "losses the other way",
        "an auxiliary load",
        "loads of their own",
        "idle beside small loads",
    ],
)
def test_it_starts_from_what_the_line_carries(run, sending, receiving, start, end_point, delivered, as_loads):
    # DN takes any mismatch, so the AC lines bring the rest of DS's 1,200 MW.
    balance = {"distributedSlack": False}
    grid = network(DP=sending, DQ=receiving).replace(
        " 0 2 400.00 0.00000 0.00000 -1200", " 0 3 400.00 0.00000 0.00000 -1200"
    )
    result = run(end("DP"), end("DQ"), network=grid, load_flow=balance)
    assert (result["initial_positions"]["DP + DQ"], result["set_points"]["DP + DQ"]) == approx((start, end_point))
    assert result.split("axis - preventive", "final")[0] == approx((1200 - delivered) / 2)
    assert result.warns("writes as loads") == as_loads


def test_a_line_whose_ends_disagree_is_held(run):
    result = run(end("DP"), end("DQ"), network=network(DP=(None, 300), DQ=(None, -100), DN=(1400, 0)))
    assert (result["range_actions"], result["set_points"]) == ([], {"DP + DQ": None})
    assert result.warns("do not tell what it carries")


def test_large_loads_at_the_ends_of_an_idle_line_get_a_warning(run):
    result = run(end("DP"), end("DQ"), network=network(DP=(None, 300), DQ=(None, 100), DN=(1600, 0)))
    assert result["initial_positions"] == {"DP + DQ": 0}
    assert result.warns("'DP + DQ' start from 0", "may pass its range")


def test_an_idle_line_starts_at_a_plain_zero(run, rao):
    run(end("DP"), end("DQ"), network=network(DP=(0, 0), DQ=(0, 0)))
    assert "DP + DQ: 0.0 to 500.0 MW" in rao.out
    run(end("DP"), end("DQ"))
    assert "DP + DQ: 0.0 to 500.0 MW" in rao.out


def test_the_poles_of_a_link_move_together(run):
    result = run(end("DP"), end("DQ"), end("DP2", -200), end("DQ2"))
    assert result["set_points"] == approx({"DP + DQ": 200, "DP2 + DQ2": 200})


def after(*outages):
    return [w.critical_branch(name, "DN-DS", 1000, 70, outage="DN-DS-2", outage_id=name) for name in outages]


def test_it_is_curative_after_the_outages_of_both_ends(run):
    result = run(end("DP", after=["a", "b"]), end("DQ", after=["b", "c"]), branches=after("a", "b", "c"))
    assert {name: taken["set_points"] for name, taken in result["curative"].items()} == {"b": {"DP + DQ": approx(500)}}
    assert [result.split(f"{name} - curative", "final")[0] for name in "abc"] == approx([1200, 700, 1200])


def test_a_line_may_have_a_preventive_and_a_curative_action(run):
    later = [end(at, -800, 800, name=f"{at} later", after=["a"]) for at in ("DP", "DQ")]
    branch = after("a")[0].replace("<frmMw>", "<temporaryImaxA>3000</temporaryImaxA><frmMw>")
    result = run(end("DP"), end("DQ"), *later, branches=[branch])
    assert result["curative"]["a"]["set_points"] == {"DP later + DQ later": approx(800)}
    assert result.split("a - curative", "final")[0] == approx(400)


RELATIVE = w.variant("DQ", w.hvdc_end("DQ", -5, 5).replace("range>", "relativeRange>"))


@pytest.mark.parametrize(
    ("variants", "more", "words"),
    [
        ([end("DP"), end("DQ")], {"virtual_hubs": None}, "'DP', 'DQ' are not used: no internal HVDC line"),
        ([end("DP"), end("DQ")], {"options": ()}, "'DP', 'DQ' are not used: an end of their line has no generator"),
        ([end("DP")], {}, "'DP' are not used: the other end"),
        ([end("DP"), end("DQ", after=["a"])], {}, "'DP', 'DQ' are not used: the other end"),
        ([end("DP"), RELATIVE], {}, "'DQ' are not used: each must"),
        ([end("DP"), end("DQ", 5, -5)], {}, "from min up to max"),
        ([end("DP"), end("DQ", name="DP")], {}, "'DP' are not used: several have that id"),
        ([end("DP"), end("DQ")], {"virtual_hubs": w.core_hubs(hvdcs=["DP-DP"])}, "no internal HVDC line"),
        ([end(at, after=["a"], preventive="true") for at in ("DP", "DQ")], {}, "either preventive or curative"),
        ([end("DP"), end("DQ"), end("DP2", after=["a"]), end("DQ2", after=["a"])], {}, "for different instants"),
        ([end(at, after=["a", "b"] if "2" in at else ["a"]) for at in ("DP", "DQ", "DP2", "DQ2")], {}, "or outages"),
    ],
)
def test_an_end_that_is_not_used_gets_a_warning(run, variants, more, words):
    result = run(*variants, branches=after("a", "b"), **more)
    assert (result["set_points"], result["curative"]) == ({}, {})
    assert result.warns(words)


def test_lines_that_are_no_list(rao):
    assert "`internal-hvdcs` is not a list of objects" in rao.refuses(crac_parameters=creation("DP-DQ"))


def test_a_range_that_is_no_number(rao):
    crac = w.cbcora([WATCHED], variants=[end("DP", high="1,5")], version=25)
    assert "the max of 'DP' is '1,5'" in rao.refuses(network=network(), crac=crac)


def test_an_added_generator_that_feeds_in_shares_a_mismatch(run):
    # The outage takes 170 MW of load. DN has 1,370 MW and DQ 500, and each gives up its share.
    grid = w.ucte(
        {"DN": (1370, 0), "DS": (None, 1200), "DP": (None, 0), "DQ": (None, 0), "DR": (None, 170)},
        {"DN-DS": 10, "DN-DP": 1, "DS-DQ": 1, "DN-DR": 1},
    )
    result = run(
        end("DP"), end("DQ"), branches=[w.critical_branch("a", "DN-DS", 1000, 70, outage="DN-DR")], network=grid
    )
    assert result.split("a - outage", "final")[0] == approx(1200 - 500 + 170 * 500 / 1870)
