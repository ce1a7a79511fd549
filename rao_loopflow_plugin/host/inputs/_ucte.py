"""UCTE grid files: undo what editors do to them, notice a cut, and find the lines that pypowsybl drops or refuses."""

import itertools
import re
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import attrs
from pypowsybl.network import Network

from ...common import some
from ..files import refuse

_LEAST_POWER = 0.05  # in MW; less would be shown as 0.0
_HEADER = re.compile(r"##(C\b.*|[NLTRE]|TT|Z\w\w)\s*", re.IGNORECASE)


@attrs.frozen
class _Field:
    name: str
    start: int
    end: int
    kind: type = float
    choices: str = ""  # if it is one character, which must be there


def _numbers(start: int, **ends: int) -> list[_Field]:
    """Fields that follow each other with one blank between them."""
    starts = [start, *(end + 1 for end in ends.values())]
    return [_Field(name, first, end) for (name, end), first in zip(ends.items(), starts, strict=False)]


_STATUS = _Field("status", 20, 21, choices="012789")
FIELDS = {
    "##N": [
        _Field("status", 22, 23, choices="01"),
        _Field("node type", 24, 25, choices="0123"),
        *_numbers(26, voltage=32, Pload=40, Qload=48, Pgen=56, Qgen=64, Pmin=72, Pmax=80, Qmin=88, Qmax=96),
    ],
    "##L": [_STATUS, *_numbers(22, R=28, X=35, B=44), _Field("current limit", 45, 51, int)],
    "##T": [_STATUS, *_numbers(22, U1=27, U2=33, Sn=39, R=46, X=53, B=62, G=69), _Field("current limit", 70, 76, int)],
    "##R": [
        _Field("ratio step", 20, 25),
        _Field("number of ratio taps", 26, 28, int),
        _Field("ratio tap", 29, 32, int),
        _Field("voltage", 33, 38),
        _Field("angle step", 39, 44),
        _Field("angle", 45, 50),
        _Field("number of angle taps", 51, 53, int),
        _Field("angle tap", 54, 57, int),
        _Field("power", 58, 63),
        _Field("regulation type", 64, 68, str),
    ],
}
# A whole record may end with any of these fields, since those that follow are optional.
_LAST_FIELDS = {
    "##N": {"Pload", "Qload", "Pgen", "Qgen", "Pmin", "Pmax", "Qmin", "Qmax"},
    "##L": {"B", "current limit"},
    "##T": {"G", "current limit"},
    "##R": {"ratio tap", "voltage", "angle tap", "power"},
}


def clean_ucte(text: str, path: Path, warnings: list[str]) -> str:
    """pypowsybl takes a file that is cut short for a smaller grid, so look for the signs."""
    lines = _lines(text)
    if not any(line.startswith(("##L", "##T")) for line in lines):
        raise refuse(path, "has no ##L or ##T block. The file is cut short: copy it again.")
    if lines[-1]:
        _check_last_record(lines, path, warnings)
    warnings += _dropped_records(lines, path)
    records = [line for line in lines if line]
    # The import knows the format by the version of a comment block, which says nothing of the grid.
    head = [] if records[0].startswith("##C ") else ["##C 2007.05.01"]
    return "\n".join([*head, *records, ""])


def _lines(text: str) -> list[str]:
    lines = []
    for given in text.split("\n"):
        line = given.lstrip()
        if line.startswith("##"):
            # A comment that starts like a header stays one only as long as it is indented.
            line = line.rstrip().upper() if given.startswith("##") or _HEADER.fullmatch(line) else given
        lines.append(line)
    return lines


def records_in(lines: list[str]) -> Iterator[tuple[int, str, str]]:
    """The line number, block and text of each record."""
    block = ""
    for number, line in enumerate(lines, 1):
        if line.startswith("##"):
            block = "##N" if line.startswith("##Z") else line.split()[0]
        elif line:
            yield number, block, line


def id_of(record: str, block: str) -> str:
    return record[:8] if block == "##N" else record[:19]


def _check_last_record(lines: list[str], path: Path, warnings: list[str]) -> None:
    """For a last line without a line end."""
    last, records = lines[-1], list(records_in(lines))
    cut = f"line {len(lines)} ends in mid-record. The file is cut short: copy it again."
    if last in ("#", "##"):
        raise refuse(path, cut)
    if last.startswith("##") or records[-1][1] not in FIELDS:
        return
    block = records[-1][1]
    usual_lengths = {len(record) for _, own, record in records[:-1] if own == block}
    if len(last) >= FIELDS[block][-1].end or len(last) in usual_lengths:
        return
    if not _may_be_whole(last, block):
        raise refuse(path, f"{cut} If it is whole, end it with a line break.")
    warnings.append(
        f"The last line of {path.name} is shorter than a full record and has no line break. "
        "Check that the file is not cut short."
    )


def _may_be_whole(record: str, block: str) -> bool:
    """Whether it ends with an optional field left out, and with a number that lacks no digit before its point."""
    end = len(record.rstrip())
    for before, field in itertools.pairwise(FIELDS[block]):
        if field.start < end <= field.end and field.name in _LAST_FIELDS[block]:
            value = record[field.start : field.end + 1]
            # Where numbers stand at the right of their fields, a short one is cut.
            on_the_left = not value.startswith(" ") or record[before.end - 1] == " "
            return end == field.end or value.endswith(" ") or ("." in value if field.kind is float else on_the_left)
    return False


def _dropped_records(lines: list[str], path: Path) -> Iterator[str]:
    """The import says nothing of these."""
    ids = defaultdict(list)
    for _, block, record in records_in(lines):
        ids[block].append(id_of(record, block))
    repeated = [name for block in FIELDS for name, count in Counter(ids[block]).items() if count > 1]
    if repeated:
        yield f"{path.name} has several records for {some(repeated)}, and only the last counts. Give each its own id."
    if strays := sorted(set(ids["##R"]) - set(ids["##T"])):
        yield f"The regulations {some(strays)} of {path.name} have no effect: its ##T block has no such transformer."
    if ids["##TT"]:
        yield (
            f"The ##TT table of {path.name} has no effect, as in OpenRAO: "
            f"{some(ids['##TT'])} get their impedance and taps from ##T and ##R alone."
        )


def lost_injections(network: Network, path: Path) -> Iterator[str]:
    """The import joins an X-node's two lines into one, and the X-node is gone."""
    halves = network.get_boundary_lines(attributes=["pairing_key", "tie_line_id", "p0"])
    generation = network.get_boundary_lines_generation().target_p.reindex(halves.index).fillna(0.0)
    halves = halves.assign(taken=halves.p0 - generation)
    halves = halves[(halves.tie_line_id != "") & (halves.taken.abs() >= _LEAST_POWER)].drop_duplicates("pairing_key")
    worst_first = sorted(zip(halves.pairing_key, halves.taken, strict=True), key=lambda pair: (-abs(pair[1]), pair[0]))
    if lost := [f"{node} ({'takes' if taken > 0 else 'gives'} {abs(taken):.1f} MW)" for node, taken in worst_first]:
        yield (
            f"{path.name} has an injection at X-nodes with two lines: {', '.join(lost)}. "
            "As in OpenRAO it is lost, and the slack makes up for it. To keep it, move it to a node of a country."
        )


def ucte_faults(text: str) -> list[str]:
    """What would explain a refusal by pypowsybl, which names no line."""
    records = [(number, block, record) for number, block, record in records_in(_lines(text)) if block in FIELDS]
    nodes = {record[:8].ljust(8) for _, block, record in records if block == "##N"}
    faults = []
    for number, block, record in records:
        ends = [] if block == "##N" else [record[:8].ljust(8), record[9:17].ljust(8)]
        found = [
            f"the node {end!r} is not in the ##N block. Add it or mend the name." for end in ends if end not in nodes
        ]
        found += filter(None, (_fault_of(record, field) for field in FIELDS[block]))
        # One misplaced character spoils every field after it.
        faults += [f"line {number}: {fault}" for fault in found[:1]]
    return faults


def _fault_of(record: str, field: _Field) -> str | None:
    value = record[field.start : field.end].strip()
    if field.choices:
        if value and value in field.choices:
            return None
        return f"the {field.name} in column {field.end} is {value!r}. Give one of {', '.join(field.choices)}."
    place = f"the {field.name} in columns {field.start + 1} to {field.end} is {value!r}"
    if field.kind is str:
        return None if value in ("", "ASYM", "SYMM") else f"{place}. Give ASYM or SYMM."
    try:
        field.kind(value or 0)
    except ValueError:
        wanted = "a whole number" if field.kind is int else "a number, with a point for decimals"
        return f"{place}. Give {wanted}, within those columns."
    return None
