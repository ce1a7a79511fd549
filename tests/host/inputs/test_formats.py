"""What the input formats mean, on the ring of ring.py."""

import gzip
import io
import zipfile

import pypowsybl as pp
import pytest
from pytest import approx

from ... import ring
from ... import writers as w


def export_of_fr(rao, timestamp, refprog):
    """A quarter of it flows over FB-BA."""
    always = ring.glsk().replace(w.DAY, "2026-01-01T00:00Z/2027-01-01T00:00Z")
    result = rao.compute(*(["--timestamp", timestamp] if timestamp else []), refprog=refprog, glsk=always)
    return 4 * result.split("FB-BA")[1], result


SPRING, AUTUMN = "2026-03-28T23:00Z/2026-03-29T22:00Z", "2026-10-24T22:00Z/2026-10-25T23:00Z"


@pytest.mark.parametrize(
    ("day", "resolution", "count", "timestamp", "position"),
    [
        (w.DAY, "PT60M", 24, "2026-01-08T00:00+01:00", 1),
        (w.DAY, "PT1H", 24, "2026-01-08T22:59:59Z", 24),
        (w.DAY, "PT15M", 96, "2026-01-08T12:15+01:00", 50),
        (SPRING, "PT60M", 23, "2026-03-29T03:30+02:00", 3),
        (SPRING, "PT60M", 23, "2026-03-29T23:30+02:00", 23),
        (AUTUMN, "PT60M", 25, "2026-10-25T02:30+02:00", 3),
        (AUTUMN, "PT60M", 25, "2026-10-25T02:30+01:00", 4),
        (AUTUMN, "PT30M", 50, "2026-10-25T23:45+01:00", 50),
        (AUTUMN, "P1D", 1, "2026-10-25T23:30+01:00", 1),
        (w.DAY, "P1D", 1, None, 1),
    ],
)
def test_refprog_positions(rao, day, resolution, count, timestamp, position):
    values = w.period({at: 10 * at for at in range(1, count + 1)}, resolution, day)
    assert export_of_fr(rao, timestamp, w.refprog({("FR", "DE"): values}, day))[0] == approx(10 * position)


MORNING, AFTERNOON = "2026-01-07T23:00Z/2026-01-08T11:00Z", "2026-01-08T11:00Z/2026-01-08T23:00Z"


def test_refprog_periods_directions_and_gaps(rao):
    two_periods = w.period({1: 1}, "PT12H", MORNING) + w.period({1: 700, 2: 2}, "PT15M", AFTERNOON)
    refprog = w.refprog({("FR", "DE"): two_periods, ("DE", "FR"): 100, ("BE", "DE"): w.period({1: 500})})
    export, result = export_of_fr(rao, w.NOON, refprog)
    assert export == approx(600)
    assert result.warns("no value", f"{w.EIC['BE']} to {w.EIC['DE']}")


def test_a_glsk_that_depends_on_time(rao):
    series = w.gsk("FR", ["FA"], during=MORNING), w.gsk("FR", ["FB"], kind="Z05", during=AFTERNOON)
    glsk = ring.glsk(*series, FR=None)
    flows = [rao.compute("--timestamp", at, glsk=glsk).split("FB-BA")[1] for at in ("2026-01-08T10:59Z", w.NOON)]
    assert flows == approx([250, 500])
    assert "glsk.xml: depends on time. Give --timestamp" in rao.refuses(glsk=glsk)


def test_a_glsk_for_a_whole_country(rao):
    whole = w.gsk("FR", []).replace("AutoGSK", "CountryGSK")
    assert rao.compute(glsk=ring.glsk(whole, FR=None)).split("FB-BA") == approx((150, 250, -100))


CBCORA = w.cbcora([w.critical_branch("a", "FA-DA", 1000, 70)], "FA-FB")


@pytest.mark.parametrize("files", [{"glsk": ring.glsk()}, {"crac": CBCORA}, {"refprog": w.refprog({("FR", "DE"): 1})}])
def test_a_timestamp_outside_a_files_validity(rao, files):
    error = rao.refuses("--timestamp", "2026-01-09T00:00+01:00", **files)
    assert f"{next(iter(files))}." in error
    assert "is valid from 2026-01-07T23:00" in error


def test_a_timestamp_needs_its_utc_offset(rao):
    assert "has no UTC offset" in rao.refuses("--timestamp", "2026-01-08T12:00")


def test_cbcora_thresholds(rao):
    branches = [
        w.critical_branch("border", "FB-BA", 1000, 70, frm=20),
        w.critical_branch("inner", "FA-FB", 1000, 70),
        w.critical_branch("named", "FA-FB", 1000, 40, title="PST [FR]"),
        w.critical_branch("no country", "FA-FB", 1000, 40, title="PST [QQ]"),
        w.critical_branch("lost", "FA-DA", 1000, 20, outage="BA-DA"),
        w.critical_branch("changes", "FA-DA", 1000, 10, during=MORNING),
        w.critical_branch("changes", "FA-DA", 1000, 50, during=AFTERNOON),
        w.critical_branch("typo", "FA-DX", 1000, 50),
    ]
    result = rao.compute("--core-cc", "--timestamp", w.NOON, crac=w.cbcora(branches, "FA-FB"))
    limit = 692.8203  # 1,000 A at 400 kV
    assert {cnec["id"]: cnec["threshold"] for cnec in result["cnecs"]} == {
        "border - preventive": approx(0.3 * limit - 20),
        "inner - preventive": None,
        "named - preventive": approx(0.6 * limit),
        "no country - preventive": None,
        "lost - outage": approx(0.8 * limit),
        "lost - curative": approx(0.8 * limit),
        "changes - preventive": approx(0.5 * limit),
    }
    assert result.warns("'typo - preventive'", "not imported")


@pytest.mark.parametrize(("preventive", "tap"), [("true", 12), ("false", 0)])
def test_cbcora_actions(rao, preventive, tap):
    # 30 % of 658.2 MW let the loop flow on FA-DA go from 100 to -197.5: 12 taps.
    crac = w.cbcora([w.critical_branch("a", "FA-DA", 1000, 70)], "FA-FB", preventive=preventive)
    assert rao.optimise(crac=crac)["taps"] == {"PST": tap}


LOAD_FLOW = {"sensitivity-parameters": {"load-flow-parameters": {"dc": True}}}
TUNING = {"violation-cost": 0.76, "ptdf-approximation": "FIXED_PTDF"}


@pytest.mark.parametrize(
    "parameters",
    [
        {
            "version": "1.0",
            "objective-function": "MAX_MIN_MARGIN_IN_AMPERE",
            "pst-penalty-cost": 60,
            "rao-with-loop-flow-limitation": True,
            "loop-flow-violation-cost": 0.76,
            "extensions": {"SearchTreeRaoParameters": {"preventive-rao-stop-criterion": "MIN_OBJECTIVE"}},
            **LOAD_FLOW,
        },
        {
            "version": "2.4",
            "objective-function": {"type": "MAX_MIN_MARGIN_IN_AMPERE", "preventive-stop-criterion": "MIN_OBJECTIVE"},
            "range-actions-optimization": {"pst-penalty-cost": 60},
            "load-flow-and-sensitivity-computation": LOAD_FLOW,
            "extensions": {"loop-flow-parameters": TUNING},
        },
        {
            "version": "3.0",
            "objective-function": {"type": "MAX_MIN_MARGIN", "unit": "A"},
            "range-actions-optimization": {"pst-ra-min-impact-threshold": 60},
            "loop-flow-parameters": {},
            "extensions": {
                "open-rao-search-tree-parameters": {
                    "load-flow-and-sensitivity-computation": LOAD_FLOW,
                    "loop-flow-parameters": TUNING,
                }
            },
        },
    ],
)
def test_three_generations_of_parameter_files(rao, parameters):
    # A degree wins 95.7 A up to the limit. Beyond it, 0.76 per MW takes half, so at 60 a degree the PST stops there.
    result = rao.optimise(parameters=parameters)
    assert (result["unit"], result["taps"], result["warnings"]) == ("A", {"PST": 10}, [])


@pytest.mark.parametrize(
    ("load_flow", "flow"),
    [
        ({"countriesToBalance": ["BE"]}, 150 + 100 / 4),
        ({"balanceType": "PROPORTIONAL_TO_LOAD", "countriesToBalance": ["FR"]}, 150 - 100 / 2),
        (
            {
                "distributedSlack": False,
                "readSlackBus": False,
                "connectedComponentMode": "MAIN",
                "extensions": {
                    "open-load-flow-parameters": {"slackBusSelectionMode": "NAME", "slackBusesIds": ["BA____1_0"]}
                },
            },
            150 + 100 / 4,
        ),
    ],
)
def test_load_flow_settings_say_where_a_surplus_goes(rao, load_flow, flow):
    network = ring.network({"DA": (600, 1500)})
    assert rao.compute(network=network, parameters=w.parameters(load_flow=load_flow)).split("FB-BA")[0] == approx(flow)


def zipped(members):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w") as file:
        for name, content in members.items():
            file.writestr(name, content)
    return archive.getvalue()


def test_a_zipped_grid_is_read_like_one_that_is_not(rao):
    saved = ring.network().replace("\n", "\r\n").encode("utf-8-sig")
    network = zipped({"day/": "", "day/A.UCT": saved, "__MACOSX/day/._A.UCT": "x"})
    assert rao.compute(network=network).split("FA-DA")[0] == approx(850)
    assert "a.uct: line 17 ends in mid-record" in rao.refuses(network=zipped({"a.uct": ring.network()[:-22]}))
    assert "is a GLSK, not a grid" in rao.refuses(network=zipped({"a.xml": ring.glsk()}))


@pytest.mark.parametrize(
    ("names", "words"), [([], "an empty archive"), (["a.uct", "b.uct"], "of 'a.uct', 'b.uct', which")]
)
def test_an_archive_that_is_not_one_grid(rao, names, words):
    assert words in rao.refuses(network=zipped(dict.fromkeys(names, ring.network())))


@pytest.mark.parametrize("name", ["a.xiidm", "a.jiidm", "a.biidm", "a.xiidm.gz", "a.zip"])
def test_other_grid_formats(rao, tmp_path, name):
    network, path = pp.network.load_from_string("ring.uct", ring.network()), tmp_path / name
    if name.endswith("iidm"):
        network.save(path, name[2:].upper())
    else:
        text = network.save_to_string("XIIDM")
        path.write_bytes(gzip.compress(text.encode()) if name.endswith("gz") else zipped({"a.xiidm": text}))
    assert rao.optimise(network=path)["final"]["min_margin"] == approx(-350 + ring.shift(10))


def test_a_cgmes_grid(rao, tmp_path):
    network = pp.network.load_from_string("ring.uct", ring.network())
    (tmp_path / "grid.zip").write_bytes(network.save_to_binary_buffer("CGMES").getvalue())
    crac = w.crac([w.cnec("FA-DA", 500)])
    result = rao.optimise(network=tmp_path / "grid.zip", crac=crac, glsk=None, parameters=None)
    assert result.split("FA-DA")[0] == approx(850)
