"""The output folder. A result has its grid's name only while it is whole, and from the present inputs."""

import contextlib
from collections.abc import Callable
from pathlib import Path

import attrs

from ..contract import InputError
from ..results import (
    OF_A_DAY,
    Digest,
    Entry,
    check_writable,
    digest,
    rao_result_text,
    render_index,
    summary_csv,
    write_files,
)
from . import _ours as ours
from ._grids import TIME_IN_A_STEM
from ._job import Done, page_of
from ._seal import is_from, read_sealed

INDEX, SUMMARY = "index.html", "summary.csv"
_MOST_NAME_BYTES = 200


@attrs.frozen
class Folder:
    path: Path
    inputs: list[Path]
    rao_results: Path | None = None  # another folder
    damaged: list[str] = attrs.field(factory=list, init=False)  # the results found so

    def check_all(self, stems: list[str]) -> None:
        """Before anything is written."""
        check_writable([self.path / INDEX, self.path / SUMMARY], self.inputs)
        files = [(self.path / INDEX, ours.is_index), (self.path / SUMMARY, ours.is_summary)]
        inputs = {path.resolve() for path in self.inputs}  # each fails only its own timestamp
        summary = self.path / SUMMARY
        listed = summary.read_text("utf-8", "replace") if summary.is_file() else ""
        for stem in filter(_is_fit, dict.fromkeys(stems)):
            page, *results = self._files(stem)
            # A single run's page looks the same, so one counts as ours only beside a trace of its timestamp.
            has_run = any(result.is_file() for result in results) or TIME_IN_A_STEM.sub("", stem) in listed
            files += [(page, ours.is_page if has_run else ours.is_empty), *((one, ours.is_result) for one in results)]
            files += [(path, ours.is_rao_result) for path in self._handed_on(stem)]
        ours.refuse_those_of_others(pair for pair in files if pair[0].resolve() not in inputs)

    def check(self, stem: str, origin: str) -> None:
        if not _is_fit(stem):
            raise InputError(f"{origin}: its result cannot have that name. Rename it.")
        page, file, _ = self._files(stem)
        check_writable([page, file, *self._handed_on(stem)], self.inputs)

    def keep_or_set_aside(self, stem: str, fingerprint: Callable[[], str]) -> Digest | None:
        """The digest of a whole result from these inputs, which may be one that an earlier run set aside."""
        page, file, outdated = self._files(stem)
        for candidate in filter(Path.is_file, (file, outdated)):
            try:
                result = read_sealed(candidate)
            except InputError:
                if candidate == file:
                    self.damaged.append(file.name)
                continue
            if is_from(result, fingerprint()):
                if candidate == outdated:
                    page.unlink(missing_ok=True)
                    outdated.replace(file)
                _mend(page, page_of(result))
                for path in self._handed_on(stem):
                    _mend(path, rao_result_text(result, OF_A_DAY))
                return digest(result)
        self.set_aside(stem)
        return None

    def keep(self, stem: str, done: Done) -> None:
        page, file, outdated = self._files(stem)
        handed_on = dict.fromkeys(self._handed_on(stem), done.rao_result)
        write_files({file: done.result, page: done.page, **handed_on})
        outdated.unlink(missing_ok=True)

    def set_aside(self, stem: str) -> None:
        """An earlier result must not pass for this run's, even if this run fails or is stopped."""
        page, file, outdated = self._files(stem)
        for path in (page, *self._handed_on(stem)):
            path.unlink(missing_ok=True)
        if file.is_file():
            file.replace(outdated)

    def strays(self, stems: set[str]) -> list[str]:
        """Results that belong to none of these grids."""
        others = (file for file in self.path.glob("*.json") if file.stem not in stems)
        return sorted(file.name for file in others if file.with_suffix(".html").is_file())

    def write_overview(self, entries: list[Entry], title: str, notes: list[str]) -> None:
        write_files({self.path / SUMMARY: summary_csv(entries), self.path / INDEX: render_index(entries, title, notes)})

    def _files(self, stem: str) -> tuple[Path, Path, Path]:
        return self.path / f"{stem}.html", self.path / f"{stem}.json", self.path / f"{stem}.json.outdated"

    def _handed_on(self, stem: str) -> list[Path]:
        return [self.rao_results / f"{stem}.json"] if self.rao_results else []


def _is_fit(stem: str) -> bool:
    return f"{stem}.html".lower() != INDEX and len(stem.encode()) <= _MOST_NAME_BYTES


def _mend(page: Path, text: str) -> None:
    with contextlib.suppress(OSError):
        if page.read_bytes() == text.encode(errors="backslashreplace"):
            return
    write_files({page: text})
