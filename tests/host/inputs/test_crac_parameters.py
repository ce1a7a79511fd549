"""OpenRAO's CRAC creation parameters, and the usage limits that they share with a JSON CRAC."""

import json

import pytest

from ... import ring
from ... import writers as w

LIMITS = "ra-usage-limits-per-instant"
PSTS = [w.pst("PST", "FA-FB", operator="FR")]
MORNING, EVENING = "2026-01-07T23:00Z/2026-01-08T11:00Z", "2026-01-08T11:00Z/2026-01-08T23:00Z"
CBCORA = w.cbcora(
    [
        w.critical_branch("early", "FA-DA", 760, 70, during=MORNING),
        w.critical_branch("late", "FA-DA", 760, 70, during=EVENING),
    ],
    "FA-FB",
)


def for_cbcora(timestamp=w.NOON, **more):
    return {"extensions": {"FbConstraintCracCreatorParameters": {"timestamp": timestamp, **more}}}


def preventive(limits):
    return {LIMITS: [{"instant": "preventive", **limits}]}


def sides(result):
    return [(cnec["id"].split()[0], cnec["side"]) for cnec in result["cnecs"]]


@pytest.mark.parametrize(
    ("word", "watched"),
    [
        (None, [1, 2]),
        ("monitor-lines-on-both-sides", [1, 2]),
        ("monitor-lines-on-side-one", [1]),
        ("monitor-lines-on-left-side", [1]),
        ("monitor-lines-on-right-side", [2]),
        (" MONITOR_LINES_ON_SIDE_TWO", [2]),
    ],
)
def test_the_sides_that_a_cbcora_watches(rao, word, watched):
    given = {"crac-factory": "CracImplFactory", "default-monitored-line-side": word, **for_cbcora()}
    assert sides(rao.compute(crac=CBCORA, crac_parameters=given)) == [("late", side) for side in watched]


def test_the_option_overrules_the_files_timestamp(rao):
    given = for_cbcora(**{"ics-cost-up": None, "ics-cost-down": 15, "internal-hvdcs": []})
    result = rao.compute("--timestamp", "2026-01-08T03:00Z", crac=CBCORA, crac_parameters=given)
    assert sides(result) == [("early", 1), ("early", 2)]


@pytest.mark.parametrize("source", ["crac", "crac_parameters"])
@pytest.mark.parametrize(
    ("limits", "tap"),
    [
        ({"max-ra": 0}, 0),
        ({"Max-TSO ": "0.0"}, 0),
        ({"max-ra-per-tso": {"FR ": 0}}, 0),
        ({"max-pst-per-tso": {"FR": 0}}, 0),
        ({"max-elementary-actions-per-tso": {"FR": 3.0}}, 3),
        ({"max-ra": 2**31 - 1, "max-tso": None, "max-topo-per-tso": {"FR": 0}, "max-pst-per-tso": {}}, 10),
    ],
    ids=range(6),
)
def test_usage_limits_in_either_file(rao, source, limits, tap):
    files = {"crac": ring.crac(psts=PSTS), "crac_parameters": {}}
    files[source] |= preventive(limits)
    result = rao.optimise(**files, parameters=w.parameters(pst_optimization_approximation="APPROXIMATED_INTEGERS"))
    assert (result["taps"], result["warnings"]) == ({"PST": tap}, [])


def test_the_limits_of_both_files_hold(rao):
    loose, tight = (preventive({"max-ra": most}) for most in (5, 0))
    for in_crac, beside in ((loose, tight), (tight, loose)):
        assert rao.optimise(crac=ring.crac(**in_crac), crac_parameters=beside)["taps"] == {"PST": 0}


def test_a_limit_on_an_operator_without_actions_gets_a_warning(rao):
    given = json.dumps(preventive({"max-pst-per-tso": {"RTE": 0}})).upper().encode("utf-16")
    result = rao.optimise(crac=ring.crac(psts=PSTS), crac_parameters=given)
    assert result["taps"] == {"PST": 10}
    assert result.warns("usage limits of 'RTE' have no effect")


@pytest.mark.parametrize(
    ("given", "words"),
    [
        ({"monitored-side": 1}, "'monitored-side' is no CRAC creation parameter"),
        ({"default-monitored-line-side": "one"}, "'one' is not known. Use monitor-lines-on-both-sides"),
        ({LIMITS: {"max-ra": 1}}, "Give a list of objects"),
        ({LIMITS: [{"max-ra": 1}]}, "lack their instant"),
        ({LIMITS: [{"instant": "curative1"}]}, "'curative1', no instant of the CRAC"),
        (preventive({"max-ra": 1, "MAX-RA": 2}), "the key 'max-ra' stands twice"),
        (preventive({"max-ras": 1}), "'max-ras' is not known"),
        (preventive({"max-ra": "n/a"}), "max-ra is 'n/a'. Give a whole number"),
        (for_cbcora("2026-01-08T12:00"), "Give one with an offset"),
        (for_cbcora(time="noon"), "'time' is no key of FbConstraintCracCreatorParameters"),
        ("crac-factory: CracImplFactory", "is in no supported format for CRAC creation parameters"),
    ],
    ids=range(11),
)
def test_what_is_refused_names_this_file(rao, given, words):
    error = rao.refuses(crac_parameters=given)
    assert "crac_parameters.xml: " in error
    assert words in error


def test_they_are_not_passed_over_among_the_other_parameters(rao):
    assert "Give those with --crac-parameters" in rao.refuses(parameters=w.parameters() | preventive({"max-ra": 0}))
