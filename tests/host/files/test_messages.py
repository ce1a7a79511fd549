"""A refusal says what the file is or lacks, never only which Java exception it caused."""

import gzip
import re

import pypowsybl as pp
import pytest

from ... import ring
from ... import writers as w

XIIDM = pp.network.load_from_string("ring.uct", ring.network()).save_to_string("XIIDM")
CBCORA = w.cbcora([w.critical_branch("a", "FA-DA", 1000, 70)], "FA-FB")


def with_cnec(**fields):
    return ring.crac(cnecs=[w.cnec("BA-DA", 900) | fields])


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"network": XIIDM.replace('x="10.0"', 'x="10,0"')}, '"10,0" is not a valid number'),
        ({"network": XIIDM.replace("BUS_BREAKER", "BUSES")}, "'BUSES' is not a known TopologyKind"),
        ({"network": XIIDM.replace(' name="geographicalName"', "")}, "a value that it needs is missing"),
        ({"network": XIIDM.replace('nominalV="380.0"', 'nominalV="Infinity"')}, "has an infinite nominal voltage"),
        ({"crac": with_cnec(thresholds=None)}, "CNEC 'BA-DA': it has no thresholds"),
        ({"crac": with_cnec(thresholds=[{"max": 1, "side": 1}])}, "CNEC 'BA-DA': a threshold's unit is missing"),
        ({"crac": with_cnec(thresholds=[{"max": 1, "unit": "ampere", "side": 3}])}, "a threshold's side is 3"),
        ({"crac": with_cnec(instant=None)}, "CNEC 'BA-DA': instant is missing"),
        ({"crac": with_cnec(networkElementId="FB____11_load")}, "FB____11_load is not suited to be a Cnec"),
        (
            {"crac": with_cnec(instant="outage", contingencyId="N-9")},
            "N-9 of Cnec BA-DA does not exist in the crac. Mend",
        ),
        ({"crac": ring.crac(injectionRangeActions=[{"id": "I", "networkElementIdsAndKeys": {}}])}, "'I': networkEl"),
        ({"crac": ring.crac(version="latest")}, "has the version 'latest'"),
        ({"crac": re.sub("(?s)<criticalBranches>.*</criticalBranches>", "", CBCORA)}, "has no criticalBranch"),
    ],
    ids=range(13),
)
def test_a_cause_in_plain_words(rao, files, words):
    error = rao.refuses(**files)
    assert words in error
    assert not re.search(r"java\.|com\.powsybl|Exception", error)


@pytest.mark.parametrize(
    ("crac", "place"),
    [
        (CBCORA.replace("<frmMw>0", "<frmMw>"), "a/frmMw"),
        (CBCORA.replace("DIRECT", "BOTH"), "a/direction"),
        (CBCORA.replace('order="1"', 'order="01"', 1), "a/branch/order"),
        (CBCORA.replace("<max>16", "<max>3.5"), "PST/max"),
        (CBCORA.replace("<min>-16", "<min>20"), "PST/range"),
        (ring.crac(psts=[w.pst("P", "FA-FB"), w.pst("Q", "FA-FB", 3, -3)]), "Q"),
        (ring.crac(actions=[w.switching("Open", "FA-DA"), w.switching("Turn", "FA-DA", "toggle")]), "Turn"),
    ],
    ids=range(7),
)
def test_the_part_that_the_import_refuses_is_named(rao, crac, place):
    assert f". See {place!r}. " in rao.refuses(crac=crac)


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"crac": "<CRACDocument/>"}, "is a CSE CRAC, a format that is not supported"),
        ({"crac": '<CRAC_MarketDocument xmlns="urn:a"/>'}, "is a CIM CRAC, a format that is not supported"),
        (
            {"crac": '<RDF xmlns:nc="urn:a"><nc:AssessedElement/></RDF>'},
            "is an NC CRAC, a format that is not supported",
        ),
        ({"crac": gzip.compress(b"{}", mtime=0)}, "is an archive, and only a grid may be packed"),
        ({"crac": "id;branch;limit"}, "is in no supported format for a CRAC"),
        ({"refprog": "<ReportingInformation_MarketDocument/>"}, "is a CIM market document, a format that is not"),
        ({"parameters": "<config></config>"}, "is PowSyBl's XML configuration, a format that is not supported"),
        ({"glsk": "zone,node,key"}, "is in no supported format for a GLSK"),
        ({"glsk": b"\xd0\xcf\x11\xe0\xa1\xb1"}, "is an Excel or Word document, a format that is not supported"),
        (
            {"parameters": '// mine\n{"a": 1}'},
            "is in no supported format for a parameter file: it starts with '// mine",
        ),
        ({"network": "function mpc = case9"}, "is in no supported format for a grid"),
        ({"network": re.sub(r"iidm/1_\d+", "iidm/9_0", XIIDM)}, "does not start with a version that pypowsybl knows"),
    ],
    ids=range(12),
)
def test_a_format_that_is_not_read_is_no_swap(rao, files, words):
    error = rao.refuses(**files)
    assert words in error
    assert "swapped" not in error


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({"network": ring.glsk()}, "is a GLSK, not a grid"),
        ({"network": ring.crac()}, "is a CRAC, not a grid"),
        ({"crac": w.cim_glsk(FR=w.sk_block())}, "is a GLSK, not a CRAC"),
        ({"glsk": ring.network()}, "is a grid, not a GLSK"),
        ({"virtual_hubs": w.parameters()}, "is a parameter file, not a virtual-hubs file"),
        ({"crac_parameters": w.parameters()}, "is a parameter file, not CRAC creation parameters"),
        ({"crac_parameters": ring.crac()}, "is a CRAC, not CRAC creation parameters"),
        ({"crac": {"crac-factory": "CracImplFactory"}}, "is CRAC creation parameters, not a CRAC"),
    ],
    ids=range(8),
)
def test_a_swap_is_named(rao, files, words):
    assert f"{words}. Are files swapped?" in rao.refuses(**files)
