"""`--threshold` and `--request`, on the ring of ring.py."""

import pytest

from .. import ring
from .. import writers as w


def test_any_number_of_thresholds_whose_ids_may_hold_an_equals_sign(rao):
    result = rao.optimise(
        "--threshold", "FB-BA=220", "--threshold=FA-DA a=b=500.5", crac=ring.crac(cnecs=[w.cnec("FA-DA a=b", 2000)])
    )
    assert [cnec["threshold"] for cnec in result["cnecs"]] == [None, 220, 500.5]
    assert result["taps"] == {"PST": 13}


def test_the_last_threshold_for_an_id_counts(rao):
    assert rao.call("optimise", *rao.arguments(), "--threshold", "FB-BA=150", "--threshold", "FB-BA=220") == 0
    assert "--threshold for 'FB-BA' is given more than once" in rao.err
    assert "PST: tap 0 to 13" in rao.out


@pytest.mark.parametrize("text", ["220", "=220", "FB-BA=", "FB-BA=-1", "FB-BA=2,5", "FB-BA=inf"])
def test_a_bad_threshold_is_refused(rao, text):
    assert "argument --threshold:" in rao.refuses("--threshold", text)


def test_a_request_chooses_whose_loop_flows_are_limited(rao):
    results = [rao.optimise(request=w.request(**{country: True})) for country in ("BE", "DE")]
    assert [result["taps"]["PST"] for result in results] == [10, 16]
    assert results[0]["run"]["inputs"]["request"] == "request.xml"
