"""The output folder. A result has its grid's name only while it is whole, and from the present inputs."""

import contextlib
from collections.abc import Callable
from pathlib import Path

import attrs

from ..contract import InputError
from ..results import Digest, Entry, check_writable, digest, render_index, summary_csv, write_files
from ._job import Done, page_of
from ._seal import is_from, read_sealed

INDEX, SUMMARY = "index.html", "summary.csv"
_MOST_NAME_BYTES = 200


@attrs.frozen
class Folder:
    path: Path
    inputs: list[Path]
    damaged: list[str] = attrs.field(factory=list, init=False)  # the results found so

    def check_overview(self) -> None:
        check_writable([self.path / INDEX, self.path / SUMMARY], self.inputs)

    def check(self, stem: str, origin: str) -> None:
        if f"{stem}.html".lower() == INDEX or len(stem.encode()) > _MOST_NAME_BYTES:
            raise InputError(f"{origin}: its result cannot have that name. Rename it.")
        page, file, _ = self._files(stem)
        check_writable([page, file], self.inputs)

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
                return digest(result)
        self.set_aside(stem)
        return None

    def keep(self, stem: str, done: Done) -> None:
        page, file, outdated = self._files(stem)
        write_files({file: done.result, page: done.page})
        outdated.unlink(missing_ok=True)

    def set_aside(self, stem: str) -> None:
        """An earlier result must not pass for this run's, even if this run fails or is stopped."""
        page, file, outdated = self._files(stem)
        page.unlink(missing_ok=True)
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


def _mend(page: Path, text: str) -> None:
    with contextlib.suppress(OSError):
        if page.read_bytes() == text.encode(errors="backslashreplace"):
            return
    write_files({page: text})
