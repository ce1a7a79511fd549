"""Writing the result: whole or not at all."""

import csv
import io
import json
import os
import shutil
import uuid
from pathlib import Path
from typing import Any

from .._countries import area
from ..contract import InputError
from ._page import render_page
from ._result import LIMIT_FIELDS, Result


def check_writable(targets: list[Path], inputs: list[Path]) -> None:
    """Before the long work, so that its result is not lost."""
    for path in targets:
        try:
            if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
                raise InputError(f"{path}: is also an input file. Choose another name for the result.")
            if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
                raise InputError(f"{path}: is not a file that may be replaced. Choose another name.")
            probe = _temporary(path)
            probe.touch()
            probe.unlink()
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror}). Choose a folder that exists.") from None


def write_files(result: Result, targets: list[Path], title: str) -> None:
    """Each in the format of its suffix. No file is replaced before all are written in full."""
    renderers = {".json": _json, ".csv": _csv}
    texts = {path: renderers.get(path.suffix.lower(), lambda r: render_page(r, title))(result) for path in targets}
    temporaries = {path: _temporary(path) for path in targets}
    try:
        for path, text in texts.items():
            with temporaries[path].open("xb") as file:
                file.write(text.encode(errors="backslashreplace"))
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, temporaries[path])
        for path, temporary in temporaries.items():
            temporary.replace(os.path.realpath(path))
    except OSError as error:
        raise OSError(f"{path}: could not be written ({error.strerror}), and is as it was.") from error
    finally:
        for temporary in temporaries.values():
            temporary.unlink(missing_ok=True)


def _temporary(path: Path) -> Path:
    return Path(os.path.realpath(path)).with_name(f".rao-loopflow-{uuid.uuid4().hex}.tmp")


def _json(result: Result) -> str:
    """One line per CNEC: easy to search and compare, and several times faster to write than indented JSON."""
    encode = json.JSONEncoder(allow_nan=False, ensure_ascii=False, check_circular=False).encode
    members = [f" {encode(key)}: {encode(value)}" for key, value in result.items() if key != "cnecs"]
    cnecs = ",\n  ".join(map(encode, result["cnecs"]))
    return "{\n" + ",\n".join([*members, f' "cnecs": [\n  {cnecs}\n ]']) + "\n}\n"


def _csv(result: Result) -> str:
    stages = [stage for stage in ("initial", "final") if stage in result]
    figures = [(stage, name) for stage in stages for name in ("flow", "commercial_flow", "loop_flow", "margin")]
    fields = [*LIMIT_FIELDS, "audited_loop_flow"]
    zones: dict[str, float] = next(filter(None, (cnec["commercial_flow_by_zone"] for cnec in result["cnecs"])), {})
    # The byte-order mark is what makes Excel read the file as UTF-8.
    text = io.StringIO()
    text.write("\ufeff")
    writer = csv.writer(text)
    writer.writerow(
        ["id", "side", "unit", *map("_".join, figures), *fields, *(f"commercial_flow_{area(z)}" for z in zones)]
    )
    for cnec in result["cnecs"]:
        shares = cnec["commercial_flow_by_zone"] or {}
        values = [cnec[stage][name] for stage, name in figures] + [cnec[f] for f in fields] + [*map(shares.get, zones)]
        writer.writerow(map(_cell, [cnec["id"], cnec["side"], result["unit"], *values]))
    return text.getvalue()


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return f"{value:z.4f}"
    # A spreadsheet would run such text as a formula.
    return f"'{value}" if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")) else value
