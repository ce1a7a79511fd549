"""What --core-cc does to the PTDF boundaries and to tie lines.

On the ring, FA-DA takes 3/4 of a transfer from FA to DA, 1/2 of one from FB, and 1/4 of one from BA.
"""

import pytest
from pytest import approx

from ... import ring
from ... import writers as w

AREAS = {"FR": {}, "BE": {}, "DE": {}}
AT_FB = {"RelatedMA": "FR", "NodeName": w.node("FB")}
AT_BA = {"RelatedMA": "DE", "NodeName": w.node("BA")}
UNCOUPLED = {"MCParticipant": "false"}


def relative(*boundaries):
    given = {"relative-margins-parameters": {"ptdf-boundaries": list(boundaries)}} if boundaries else {}
    return w.parameters(objective_function="MAX_MIN_RELATIVE_MARGIN") | given


def ptdf_sum(result):
    return result.cnec("FA-DA")["initial"]["ptdf_sum"]


@pytest.mark.parametrize(
    ("areas", "hubs", "borders", "expected"),
    [
        ({}, {}, ["FR-DE", "DE-FR", "BE-FR"], 3 / 4 + 1 / 2),
        ({"BE": UNCOUPLED}, {}, ["FR-DE", "BE-FR"], 3 / 4),
        ({"BE": UNCOUPLED | {"AHC": "true"}}, {}, ["FR-DE", "BE-FR"], 3 / 4 + 1 / 2),
        ({}, {"A": AT_FB | UNCOUPLED}, ["FR-DE"], 3 / 4),
        ({}, {"A": AT_FB | UNCOUPLED | {"AHC": "true"}}, ["FR-DE", "FR-A"], 3 / 4 + 1 / 4),
        # The two ends count as one boundary, in which their terms of 1/4 cancel or add up.
        ({}, {"A": AT_FB | {"OppositeHub": "B"}, "B": AT_BA | {"OppositeHub": "A"}}, ["FR-DE"], 3 / 4 + 1 / 2),
        ({}, {"A": AT_FB, "B": AT_FB | {"OppositeHub": "A"}}, ["FR-DE"], 3 / 4),
    ],
)
def test_the_hubs_file_gives_the_boundaries(rao, areas, hubs, borders, expected):
    file = w.core_hubs(AREAS | areas, hubs, borders)
    result = rao.optimise("--core-cc", virtual_hubs=file, parameters=relative())
    assert ptdf_sum(result) == approx(expected)
    assert not result.warns("boundar")


def test_so_does_one_in_json(rao):
    file = {
        "marketAreas": [{"code": code, "eic": w.EIC[code], "isMcParticipant": True} for code in AREAS],
        "virtualHubs": [{"code": "A", "eic": "A", "isAhc": True, "nodeName": w.node("FB"), "marketArea": "FR"}],
        "borderDirections": [{"from": "FR", "to": "DE"}],
    }
    assert ptdf_sum(rao.optimise("--core-cc", virtual_hubs=file, parameters=relative())) == approx(3 / 4 + 1 / 4)


@pytest.mark.parametrize(
    ("options", "borders", "given", "expected", "warned"),
    [
        (["--core-cc"], ["FR-DE"], ["{FR}-{BE}"], 1, True),
        (["--core-cc"], ["FR-DE"], ["{A}-{FR}", f"{{{w.EIC['FR']}}}-{{DE}}"], 1, False),
        (["--core-cc"], [], ["{FR}-{BE}"], 1 / 2, False),
        ([], ["FR-DE"], ["{FR}-{BE}"], 1 / 2, False),
    ],
    ids=["another list", "the same list", "no borders", "not Core"],
)
def test_when_they_replace_those_of_the_parameters(rao, options, borders, given, expected, warned):
    file = w.core_hubs(AREAS, {"A": AT_FB}, borders)
    result = rao.optimise(*options, virtual_hubs=file, parameters=relative(*given))
    assert (ptdf_sum(result), result.warns("The parameters have another list")) == (approx(expected), warned)


def test_a_border_of_an_unknown_area_gets_a_warning(rao):
    file = w.core_hubs(AREAS, {}, ["FR-DE", "FR-BF"])
    assert rao.optimise("--core-cc", virtual_hubs=file, parameters=relative()).warns("'BF' give no PTDF boundary")


@pytest.mark.parametrize(
    ("hub", "words"),
    [({"RelatedMA": "NL"}, "'A' belongs to 'NL'"), ({"MCParticipant": "ja"}, "of 'A' is 'ja'. Give true or false")],
)
def test_a_hub_whose_boundary_is_not_clear(rao, hub, words):
    file = w.core_hubs(AREAS, {"A": AT_FB | hub}, ["FR-DE"])
    assert words in rao.refuses("--core-cc", virtual_hubs=file, parameters=relative())


@pytest.mark.parametrize("half", ["FB-XA", "XA-BA"])
def test_a_half_open_tie_line_has_no_charging(rao, half):
    def current(network):
        result = rao.compute("--core-cc", network=network, parameters=w.parameters(dc=False))
        return result.split("FB-BA")[0]

    network = ring.network({"XA": (None, 0)}, {"FB-XA": 7, "XA-BA": 7}, open_lines=[half])
    assert current(network.replace("7.0000 0.000000", "7.0000 400.0000")) == approx(current(ring.network()), abs=0.05)


@pytest.mark.parametrize(
    ("named", "options", "expected"), [(True, ["--core-cc"], 1), (False, ["--core-cc"], 3 / 4), (False, [], 1)]
)
def test_in_core_a_hub_has_keys_only_if_the_programme_names_it(rao, named, options, expected):
    exchanges = {("FR", "DE"): 1000} | ({("FR", "EIC-A"): 0} if named else {})
    files = {"virtual_hubs": w.core_hubs(AREAS, {"A": AT_FB}, ["FR-DE"]), "refprog": w.refprog(exchanges)}
    result = rao.optimise(*options, **files, parameters=relative("{FR}-{DE}", "{FR}-{A}"))
    assert ptdf_sum(result) == approx(expected)
    assert [warning[:58] for warning in result["warnings"]] == [
        "The reference programme does not name the virtual hubs 'A'"
    ] * (expected < 1)


@pytest.mark.parametrize(
    ("options", "side", "watched"),
    [(["--core-cc"], None, [1]), ([], None, [1, 2]), (["--core-cc"], "both-sides", [1, 2])],
)
def test_core_watches_side_one_unless_told_otherwise(rao, options, side, watched):
    creation = side and {"default-monitored-line-side": f"monitor-lines-on-{side}"}
    result = rao.compute(*options, crac=w.cbcora([w.critical_branch("a", "FA-DA", 1000, 70)]), crac_parameters=creation)
    assert [cnec["side"] for cnec in result["cnecs"]] == watched
