"""The output folder. The results in it are the only record of what is done."""

from collections.abc import Callable
from pathlib import Path

import attrs

from ..contract import InputError
from ..results import Data, Entry, check_writable, digest, render_index, summary_csv, write_files
from ..runs import read
from ._job import Done, page_of

INDEX, SUMMARY = "index.html", "summary.csv"
_MOST_NAME_BYTES = 200


@attrs.frozen
class Folder:
    path: Path
    inputs: list[Path]

    def prepare(self) -> None:
        try:
            self.path.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be made ({error.strerror}). Choose another --output-dir.") from None
        check_writable([self.path / INDEX, self.path / SUMMARY], self.inputs)

    def check(self, stem: str, origin: str) -> None:
        if f"{stem}.html".lower() == INDEX or len(stem.encode()) > _MOST_NAME_BYTES:
            raise InputError(f"{origin}: its result cannot have that name. Rename it.")
        check_writable([*self._files(stem)], self.inputs)

    def kept(self, stem: str, fingerprint: Callable[[], str]) -> Data | None:
        """The digest of a whole result from the same inputs, if there is one."""
        page, file = self._files(stem)
        try:
            result = read(file)._data
        except InputError:
            return None
        if result.get("run", {}).get("fingerprint") != fingerprint():
            return None
        if not page.exists():
            write_files({page: page_of(result)})
        return digest(result)

    def keep(self, stem: str, done: Done) -> None:
        page, file = self._files(stem)
        # With the old page gone first, a crash leaves no result beside another's page.
        page.unlink(missing_ok=True)
        write_files({file: done.result, page: done.page})

    def set_aside(self, stem: str) -> None:
        """An earlier result of a timestamp that now fails must not pass for this run's."""
        page, file = self._files(stem)
        if file.is_file():
            page.unlink(missing_ok=True)
            file.replace(file.with_name(f"{file.name}.outdated"))

    def write_overview(self, entries: list[Entry], title: str, notes: list[str]) -> None:
        write_files({self.path / SUMMARY: summary_csv(entries), self.path / INDEX: render_index(entries, title, notes)})

    def _files(self, stem: str) -> tuple[Path, Path]:
        return self.path / f"{stem}.html", self.path / f"{stem}.json"
