"""What a day reads and writes."""

import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from pytest import approx

from rao_loopflow_plugin.host.files._text import MOST_BYTES

from .. import ring
from .. import writers as w
from .days import name


def zipped(day, members):
    """Members may be changed until the archive is closed: only its directory is still to be written."""
    day.networks = Path("day.zip")
    archive = zipfile.ZipFile(day.networks, "w", zipfile.ZIP_DEFLATED)
    for member in members:
        archive.writestr(member, ring.network())
    return archive


def test_a_timestamp_gives_what_optimise_gives(day, rao):
    day.use_workers()
    day.add(name(11))
    assert day.run("--default-threshold", "90") == 0
    assert sorted(path.name for path in day.output.iterdir()) == [
        "20260108_1130_2D4_UX0.html",
        "20260108_1130_2D4_UX0.json",
        "index.html",
        "summary.csv",
    ]
    options = ["--timestamp", "2026-01-08T11:30+01:00", "--default-threshold", "90"]
    alone = rao.optimise(*options, network=day.networks / name(11), **day.files)
    result = day.result(name(11))
    del result["run"]["fingerprint"]
    assert result == alone


def test_a_timestamp_keeps_the_warnings_about_its_grid_file(day):
    again = f"{w.branch('BA-DA')} 0 0.0000 50.000 0.000000   5000"
    day.add(name(0), grid=ring.network().replace("##T", f"{again}\n##T"))
    assert day.run() == 0
    (warning,) = day.result(name(0))["warnings"]
    assert warning.startswith(f"{name(0)} has several records for {w.branch('BA-DA')!r}")
    assert day.summary("warnings") == ["1"]


def test_the_summaries(day):
    # The bound of 150 MW leaves room for 101 + 150 MW in step 1, which is 10 taps, and for 11 in step 24.
    day.add(name(0), name(23))
    assert day.run() == 0
    first, last = day.summary()
    assert [float(row["final_min_margin"]) for row in (first, last)] == approx([ring.shift(k) - 350 for k in (10, 11)])
    assert (first["status"], first["limiting_cnec"], first["binding_limits"]) == ("ok", "FA-DA", "1")
    assert day.summary("preventive_actions") == ["PST: tap 0 to 10", "PST: tap 0 to 11"]
    assert day.out.splitlines() == [
        "Timestamps: 2 optimised, 0 up to date, 0 failed",
        f"Lowest margin: -104.6 MW on FA-DA, in {name(0)}",
        "With a negative margin: 2",
        "With a loop-flow limit that binds: 2",
        "Cost of the loop-flow limits: not measured; add --limit-costs",
        "Wrote out/index.html and summary.csv",
    ]


def test_a_bad_timestamp_is_reported_while_the_others_finish(day):
    day.use_workers()
    day.add(name(0), name(2), name(0, date="20260109"))
    day.add(name(1), grid=ring.network().partition("##L")[0])
    assert day.run() == 2
    assert day.steps() == [1, None, 3, None]
    cut, late = day.err.splitlines()
    assert cut.startswith(f"rao-loopflow: error: grids/{name(1)}: ")
    assert late.startswith(f"rao-loopflow: error: {name(0, date='20260109')}: refprog.xml: is valid from")
    assert "cut short" in day.summary("error")[1]


def test_a_fault_in_a_shared_file_is_told_once(day):
    day.add(*map(name, range(5)))
    day.files["crac"] = "{"
    assert day.run() == 2
    (line,) = day.err.splitlines()
    assert "and 2 more: crac.json: is not valid JSON" in line


def test_what_is_no_grid_is_passed_over_aloud_unless_it_is_ours_or_litter(day):
    day.add(name(0), "notes.txt", ".DS_Store", f"._{name(1)}")
    (day.networks / "old").mkdir()
    (glsk := day.networks / "glsk.xml").write_text(day.files["glsk"])
    day.files["glsk"], day.output = glsk, day.networks / "out"
    for _ in range(2):
        assert day.run() == 0
        assert "as no grid has such a name: 'notes.txt', 'old/'." in day.out


def test_names_in_a_zip_never_choose_where_we_write(day, tmp_path):
    escapes = [f"../{name(0)}", f"{tmp_path}/{name(1)}", f"..\\..\\{name(2)}", f"deep/er/{name(3)}", f"C:{name(4)}"]
    zipped(day, [*escapes, f"__MACOSX/deep/._{name(3)}"]).close()
    day.arguments()
    before = set(tmp_path.rglob("*"))
    assert day.run() == 0
    assert {path.parent for path in set(tmp_path.rglob("*")) - before} == {tmp_path, tmp_path / "out"}
    assert set(tmp_path.iterdir()) - before == {tmp_path / "out"}
    assert {path.stem + ".uct" for path in day.output.glob("*.json")} == {*map(name, range(4)), f"C_{name(4)}"}


def test_grids_whose_results_would_overwrite_another_file_are_refused(day):
    long = "x" * 300 + name(2)
    zipped(day, [f"a/{name(0)}", f"b/{name(0).lower()}", "Index.xiidm", long, "crac.xiidm", name(1)]).close()
    day.output = Path()
    assert day.run() == 2
    assert day.summary("status").count("ok") == 1
    assert (day.err.count("with another grid"), day.err.count("cannot have that name")) == (2, 2)
    assert "crac.json: is also an input file" in day.err
    assert "flowCnecs" in Path("crac.json").read_text()


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        ({"file_size": MOST_BYTES + 1}, "is larger than the limit of 512 MiB"),
        ({"file_size": 100}, "cannot be unpacked"),
        ({"CRC": 1}, "cannot be unpacked"),
        ({"flag_bits": 1}, "cannot be unpacked"),
        ({"compress_type": zipfile.ZIP_BZIP2}, "is not packed with Deflate"),
    ],
    ids=["too large", "larger than it says", "damaged", "encrypted", "bzip2"],
)
def test_a_member_of_a_zip_has_the_limits_of_other_input(day, damage, cause):
    with zipped(day, [name(0)]) as archive:
        for field, value in damage.items():
            setattr(archive.filelist[0], field, value)
    assert day.run() == 2
    assert f"day.zip/{name(0)}: {cause}" in day.err


def test_a_zip_of_too_many_entries_is_refused_before_its_directory_is_parsed(day, monkeypatch):
    with zipped(day, [name(0)]) as archive:
        archive.filelist *= 10_001
    monkeypatch.setattr(zipfile, "ZipFile", None)
    assert day.run() == 2
    assert day.err == "rao-loopflow: error: day.zip: has more than 10000 entries. Check that it is the right file.\n"


@pytest.mark.parametrize(
    ("networks", "cause"),
    [("grids", "holds no grid"), ("nowhere", "does not exist"), ("crac.json", "is neither a folder nor a whole zip")],
)
def test_without_grids_nothing_is_written(day, networks, cause):
    day.networks = Path(networks)
    assert day.run() == 2
    assert f"{networks}: {cause}" in day.err
    assert not day.output.exists()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--jobs", "0"], "is not a whole number above 0"),
        (["--scheduler", " "], "is empty"),
        (["--timestamp", "2026-01-08T12:00Z"], "unrecognized arguments"),
        (["--virtual-hubs", "nowhere.xml"], "nowhere.xml: cannot be read"),
    ],
)
def test_bad_options_are_refused_before_any_work(day, options, cause):
    day.add(name(0))
    assert day.run(*options) == 2
    assert cause in day.err
    assert not day.output.exists()


def test_a_plain_run_imports_nothing_that_only_a_day_needs(rao):
    code = "import sys; from rao_loopflow_plugin.cli import main; main(sys.argv[1:]); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", code, "optimise", *rao.arguments()], capture_output=True, text=True)
    loaded = done.stdout.splitlines()[-1].split()
    assert "rao_loopflow_plugin.runs._run" in loaded
    assert not [module for module in loaded if "plugin.day" in module or module in ("tqdm", "dask", "distributed")]
