"""One timestamp's work. A job carries its files, so that whoever does it needs no disk of ours."""

import gc
import hashlib
import importlib.metadata
import json
import traceback
from collections.abc import Mapping
from datetime import datetime
from typing import Any

import attrs

from ..contract import InputError
from ..results import OF_A_DAY, Digest, Failure, RunKind, RunResult, digest, rao_result_text, render_page
from ..runs import Content, Request, in_brussels, on_disk, run, time_of_undated
from ._seal import sealed


@attrs.frozen(eq=False)
class Job:
    files: Mapping[str, Content]  # by the keywords of `optimise`, or with a decision of `check`
    options: Mapping[str, Any]
    plugins: list[str]  # those that the user has installed
    time: datetime | None  # from a header; otherwise the grid's name or date tells
    hands_on: bool = False  # as a RaoResult too, which the result does not depend on

    def fingerprint(self) -> str:
        """Of everything that a result depends on."""
        files = {role: [file.name, hashlib.sha256(file.data).hexdigest()] for role, file in self.files.items()}
        everything = [files, self.options, self.plugins, self.time and self.time.isoformat()]
        return hashlib.sha256(json.dumps(everything, sort_keys=True).encode()).hexdigest()


@attrs.frozen(eq=False)
class Done:
    result: str  # as JSON
    page: str
    rao_result: str  # empty unless it is asked for
    digest: Digest


def installed_plugins() -> list[str]:
    """With their versions. Ours is among them, so this covers the host's too."""
    entries = importlib.metadata.entry_points(group="rao")
    return sorted({f"{entry.name} {entry.dist.version if entry.dist else ''}" for entry in entries})


def do(job: Job) -> Done | Failure:
    """What a worker runs. It raises nothing, as not every exception survives the way back."""
    try:
        if (here := installed_plugins()) != job.plugins:
            raise RuntimeError(f"a worker has the plugins {here}, and you have {job.plugins}. Install the same on it.")
        result = _result(job)
        handed_on = rao_result_text(result, OF_A_DAY) if job.hands_on else ""
        return Done(sealed(result, job.fingerprint()), page_of(result), handed_on, digest(result))
    except InputError as error:
        return Failure(str(error), bad_input=True)
    except Exception as error:
        return Failure(str(error) or type(error).__name__, trace=traceback.format_exc())
    finally:
        # A grid's Java memory is freed with its Python object, and Python's collector knows nothing of its size.
        gc.collect()


def page_of(result: RunResult) -> str:
    return render_page(result, result.run.inputs.get("network") or "result")


def _result(job: Job) -> RunResult:
    with on_disk(job.files) as paths:
        keywords = {**paths, **job.options, "kind": RunKind.CHECK if "decision" in paths else RunKind.OPTIMISE}
        return run(Request(**keywords), lambda own: job.time or time_of_undated(paths["network"]) or in_brussels(own))
