"""Writing the result: whole or not at all."""

import errno
import json
import os
import shutil
import uuid
from collections.abc import Mapping
from pathlib import Path

from ..contract import InputError
from ._model import Data


def check_writable(targets: list[Path], inputs: list[Path]) -> None:
    """Before the long work, so that its result is not lost."""
    for place, path in enumerate(targets):
        if os.path.realpath(path) in map(os.path.realpath, targets[:place]):
            raise InputError(f"{path}: is named for two outputs. Give each a name of its own.")
        try:
            if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
                raise InputError(f"{path}: is also an input file. Choose another name for the result.")
            if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
                raise InputError(f"{path}: is not a file that may be replaced. Choose another name.")
            probe = _temporary(path)
            probe.touch()
            probe.unlink()
        except OSError as error:
            raise InputError(f"{path}: cannot be written ({error.strerror}). {_remedy(error)}") from None


def _remedy(error: OSError) -> str:
    if error.errno in (errno.ENOENT, errno.ENOTDIR):
        return "Choose a folder that exists."
    if error.errno in (errno.EACCES, errno.EPERM, errno.EROFS):
        return "Choose a folder that you may write to."
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        return "Free some space, or choose another disk."
    return "Choose another name or folder."


def as_bytes(text: str | bytes) -> bytes:
    return text.encode(errors="backslashreplace") if isinstance(text, str) else text


def write_files(texts: Mapping[Path, str | bytes]) -> None:
    """No file is replaced before all are written in full."""
    temporaries = {path: _temporary(path) for path in texts}
    try:
        for path, text in texts.items():
            with temporaries[path].open("xb") as file:
                file.write(as_bytes(text))
                file.flush()
                os.fsync(file.fileno())
            if path.exists():
                shutil.copymode(path, temporaries[path])
        for path, temporary in temporaries.items():
            temporary.replace(os.path.realpath(path))
    except OSError as error:
        raise OSError(f"{path}: could not be written ({error.strerror}), and is as it was. {_remedy(error)}") from error
    finally:
        for temporary in temporaries.values():
            temporary.unlink(missing_ok=True)


def _temporary(path: Path) -> Path:
    return Path(os.path.realpath(path)).with_name(f".rao-loopflow-{uuid.uuid4().hex}.tmp")


def json_text(result: Data) -> str:
    """One line per CNEC: easy to search and compare, and several times faster to write than indented JSON."""
    encode = json.JSONEncoder(allow_nan=False, ensure_ascii=False, check_circular=False).encode
    members = [f" {encode(key)}: {encode(value)}" for key, value in result.items() if key != "cnecs"]
    try:
        import orjson  # it comes with the host, and is ten times faster

        cnecs = b",\n  ".join(map(orjson.dumps, result["cnecs"])).decode()
    except (ImportError, TypeError):  # it refuses broken Unicode
        cnecs = ",\n  ".join(map(encode, result["cnecs"]))
    return "{\n" + ",\n".join([*members, f' "cnecs": [\n  {cnecs}\n ]']) + "\n}\n"
