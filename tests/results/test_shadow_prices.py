"""Shadow prices of different perimeters are not ranked, and are marked where the perimeter does not set the margin."""

import io
import json
import re

import pytest

from rao_loopflow_plugin.api import read_result

from .. import writers as w
from ..cli import two_stages, written


def prices(setter_after, **keys):
    """The lowest price is preventive. C has curative actions, and E has none."""
    curative = {"instant": "curative"}
    result = written.result() | {"curative": {"C": {"network_actions": ["close D"]}}}
    del result["curative_perimeters"]
    result["cnecs"] = [
        written.cnec("E", "E", 99, 100, after="E", shadow_price=3, **curative),
        written.cnec("C", "C", 98, 100, after="C", shadow_price=2, **curative),
        written.cnec("P", "P", 97, 100, after="C", shadow_price=1),
        written.cnec("setter", "S", 10, 100, after=setter_after, margin=40, **curative),
    ]
    read_result(result | keys).save(page := io.BytesIO(), "html")
    text = page.getvalue().decode()
    fields = re.findall(r'"(\w+)"', re.search(r"const FIELDS = \[(.*?)\]", text, re.DOTALL)[1])
    data = json.loads(re.search(r'id="data"[^>]*>(.*?)</script>', text, re.DOTALL)[1])
    rows = [dict(zip(fields, row, strict=False)) for row in data["rows"]]
    ranked = sorted((row for row in rows if row["binds"]), key=lambda row: row["rank"])
    return [f"({row['price']:.3f})" if row["outside"] else f"{row['price']:.3f}" for row in ranked]


@pytest.mark.parametrize(
    ("setter_after", "keys", "shown"),
    [
        (None, {"curative_perimeters": ["C", "E"]}, ["1.000", "(3.000)", "(2.000)"]),
        ("C", {"curative_perimeters": ["C", "E"]}, ["2.000", "(3.000)", "(1.000)"]),
        ("E", {"curative_perimeters": ["C"]}, ["3.000", "1.000", "(2.000)"]),
        # An older result does not tell whether E had a perimeter of its own.
        (None, {}, ["3.000", "1.000", "(2.000)"]),
        ("C", {"decided_by": "second_preventive"}, ["3.000", "2.000", "1.000"]),
    ],
)
def test_those_of_the_perimeter_that_sets_the_margin_lead(setter_after, keys, shown):
    assert prices(setter_after, **keys) == shown


def test_the_result_names_the_contingencies_that_have_a_perimeter(rao):
    files = {"network": two_stages.network(), "crac": two_stages.crac()}
    assert rao.optimise(**files)["curative_perimeters"] == ["C"]
    files["crac"]["pstRangeActions"] = [w.pst("PST", "FA-FB")]
    assert rao.optimise(**files)["curative_perimeters"] == []
