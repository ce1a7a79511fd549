import csv

from rao_loopflow_plugin.api import read_result

from .. import ring
from .. import writers as w
from ..cli import written


def test_a_cnec_tells_its_border(rao):
    nodes = {"XFD": (None, 0), "XDP": (None, 50)}
    network = ring.network(nodes, {"FA-XFD": 5, "XFD-DA": 5, "DA-XDP": 5})
    crac = ring.crac(cnecs=[w.cnec(name, 2000) for name in ("FA-FB", "FA-XFD", "DA-XDP")])
    expected = {"FA-DA": "DE-FR", "FB-BA": "BE-FR", "FA-FB": None, "FA-XFD": "DE-FR", "DA-XDP": "DE-XX"}
    result = rao.compute(network=network, crac=crac)
    assert {cnec["id"]: cnec["border"] for cnec in result["cnecs"]} == expected
    read_result(result).save(rao.folder / "table.csv")
    rows = csv.DictReader((rao.folder / "table.csv").read_text("utf-8-sig").splitlines())
    assert {row["id"]: row["border"] or None for row in rows} == expected


def test_an_older_result_does_not_claim_that_its_cnecs_are_internal():
    assert "border" not in read_result(written.result()).cnecs
