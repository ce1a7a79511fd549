"""A host may hand over pandas objects, and their labels never lead to a wrong number."""

import pickle

import attrs
import pandas as pd
import pytest
from pytest import approx

from rao_loopflow_plugin.contract import ContractError, InputError, SimpleCase, SimpleCnec, SimpleProblem, SimpleState

from . import toy
from .toy import limited

# FR exports 1,000 MW, so the commercial flows are 300, 400 and 600 MW, and the loop flows 40, 10 and -20.
IDS, FLOWS, PTDF = ["a", "b", "c"], [340.0, 410.0, 580.0], [[0.3, 0.0], [0.5, 0.1], [0.4, -0.2]]
LOOP_FLOWS = [40, 10, -20]


def case_of(flows=FLOWS, ptdf=PTDF, **fields):
    cnecs = [limited(name, branch=f"line {name}") for name in IDS]
    defaults = {"parameters": toy.ON, "cnecs": cnecs, "zones": ["FR", "DE"], "net_positions": {"FR": 1000, "DE": -1000}}
    return SimpleCase(initial=SimpleState(flows=flows, ptdf=ptdf), **defaults | fields)


def loop_flows(hook, case, state=None):
    return [line["final"]["loop_flow"] for line in toy.report(hook, case, state)["cnecs"]]


@pytest.mark.parametrize("index", [None, [10, 30, 20], [2, 0, 1], [7, 7, 7], ["x", "y", "z"], IDS])
def test_every_member_may_be_a_pandas_object(hook, solver, index):
    threshold = pd.Series({"inputThreshold": 100, "inputThresholdUnit": "megawatt"})
    extensions, countries = pd.Series({"LoopFlowThreshold": threshold}), pd.Series(["FR", "DE"], [5, 3])
    section = pd.Series({"violation-cost": 4, "countries": pd.Index(["FR"])})
    case = case_of(
        pd.Series(FLOWS, index),
        pd.DataFrame(PTDF, index, ["FR", "DE"]),
        parameters=pd.Series({"extensions": pd.Series({"loop-flow-parameters": section})}),
        cnecs=pd.Series([SimpleCnec(name, extensions=extensions, countries=countries) for name in IDS], index),
        zones=pd.Series(["FR", "DE"], [1, 0]),
        net_positions=pd.Series({"DE": -1000, "FR": 1000}),
    )
    model = toy.new_model(solver)
    flows = [model.add_var(ub=900, obj=-1) for _ in IDS]
    problem = SimpleProblem(model=model, flow=flows.__getitem__, lazy=True, perimeter=pd.Series([1, 0], [2, 9]))
    state = SimpleState(
        flows=pd.Series([403, None, 580], index, "Float64"),
        failed=pd.Series([False, True, False], index, "boolean"),
        disconnected=pd.Series([0, 0, 1], index),
        perimeter=pd.Index([0, 1, 2]),
    )
    arguments = {"case": case, "state": state, "problem": problem}
    hook.rao_fill_problem(**arguments)
    assert hook.rao_add_violated_constraints(**arguments, flows=pd.Series([900, 0, 900], index)) == [2]
    model.optimize()
    assert [flow.x for flow in flows] == approx([400, 900, 900])
    (report,) = hook.rao_report(**arguments)
    assert [(line["id"], line["excess"]) for line in report["cnecs"]] == [("a", approx(3)), ("b", None), ("c", 0)]
    assert report["cnecs"][0]["commercial_flow_by_zone"] == approx({"FR": 300, "DE": 0})
    assert toy.cost(hook, pickle.loads(pickle.dumps(case)), state) == approx(4 * 3)


@pytest.mark.parametrize(
    "index", [IDS, pd.MultiIndex.from_product([IDS, [1]]), [f"line {name}" for name in IDS], [10, 30, 20]]
)
@pytest.mark.parametrize("zones", [["FR", "DE"], ["10YFR-RTE------C", "de"]])
def test_labels_in_another_order_are_followed(hook, index, zones, caplog):
    case = case_of(pd.Series(FLOWS, index).iloc[[1, 2, 0]], pd.DataFrame(PTDF, index, zones).iloc[::-1, ::-1])
    case.cnecs = pd.Series(case.cnecs, [10, 30, 20])
    assert loop_flows(hook, case) == approx(LOOP_FLOWS)
    state = SimpleState(flows=FLOWS, failed=pd.Series([True, False, False], index).iloc[::-1])
    assert loop_flows(hook, case, state) == approx([None, 10, -20])
    assert caplog.text.count("case.initial.flows is labelled in another order") == 1


def test_rows_of_ptdfs_may_each_have_their_own_order(hook):
    rows = [pd.Series(row, ["FR", "DE"]) for row in PTDF]
    assert loop_flows(hook, case_of(ptdf=[rows[0].iloc[::-1], rows[1], PTDF[2]])) == approx(LOOP_FLOWS)


@pytest.mark.parametrize("dtype", ["Float64", object])
def test_a_missing_value_is_a_ptdf_that_was_not_computed(hook, dtype):
    state = SimpleState(flows=FLOWS, ptdf=pd.DataFrame([[pd.NA, pd.NA], *PTDF[1:]], dtype=dtype))
    audited = [line["audited_loop_flow"] for line in toy.report(hook, case_of(), state)["cnecs"]]
    assert audited == approx([None, 10, -20])


def test_a_shuffled_default_index_is_read_by_position_with_a_warning(hook, caplog):
    assert loop_flows(hook, case_of(pd.Series(FLOWS, [2, 0, 1]))) == approx(LOOP_FLOWS)
    assert "case.initial.flows has a shuffled index" in caplog.text
    case = case_of(pd.Series(FLOWS), cnecs=pd.Series(case_of().cnecs, [2, 0, 1]))
    assert loop_flows(hook, case) == approx(LOOP_FLOWS)
    assert "case.cnecs has a shuffled index" in caplog.text


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"flows": pd.Series(FLOWS, ["b", "x", "c"])}, "flows has the label 'b' at another place"),
        ({"flows": pd.Series(FLOWS, ["a", "a", "c"])}, "flows has the label 'a' at another place"),
        ({"ptdf": pd.DataFrame(PTDF, columns=["DE", "BE"])}, "ptdf has the label 'DE' at another place"),
        ({"flows": pd.Series(FLOWS, [*"xyz"]), "ptdf": pd.DataFrame(PTDF, [*"zyx"])}, "label 'z', 'x' at another"),
        ({"net_positions": pd.Series([500, 500, -1000], ["FR", "FR", "DE"])}, "lists a zone twice"),
        ({"cnecs": pd.DataFrame({"id": IDS})}, "lacks id"),
    ],
)
def test_labels_that_cast_doubt_are_refused(hook, fields, message):
    with pytest.raises(ContractError, match=message):
        loop_flows(hook, case_of(**fields))


def test_a_square_table_with_a_row_per_zone_is_refused(hook):
    case = case_of(FLOWS[:2], pd.DataFrame(PTDF[:2], columns=["FR", "DE"]).T, cnecs=[limited("a"), limited("b")])
    with pytest.raises(ContractError, match="one row per zone"):
        loop_flows(hook, case)


def test_ids_alone_cannot_reorder_the_sides_of_a_cnec(hook):
    cnecs = [limited("a"), limited("a", side=2), limited("b")]
    assert loop_flows(hook, case_of(pd.Series(FLOWS, [*"aab"]), cnecs=cnecs)) == approx(LOOP_FLOWS)
    with pytest.raises(ContractError, match="at another place"):
        loop_flows(hook, case_of(pd.Series(FLOWS, [*"baa"]), cnecs=cnecs))


def test_a_misspelt_extension_is_found_in_a_series(hook):
    cnec = attrs.evolve(limited(), extensions=pd.Series({"LoopflowTreshold": 1}))
    with pytest.raises(InputError, match="Did you mean"):
        toy.report(hook, toy.case([cnec]))
