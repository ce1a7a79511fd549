"""Finding the grids, or other files, in a folder or zip. Each is read only when its turn comes."""

import contextlib
import functools
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from pathlib import Path

import attrs

from ..common import some
from ..contract import InputError
from ..host.files import MOST_BYTES, check_zip_entries, read_bytes, read_capped, refuse, too_large
from ..runs import PACKED, UNDATED, Content, suffix_of
from . import _header
from ._times import shown

TIME_IN_A_STEM = re.compile(r"_(\d{8}T\d{4})Z$")  # as `stem_of` writes it, in UTC
_GRID_SUFFIXES = [*UNDATED, ".xiidm", ".iidm", ".xml", ".jiidm", ".biidm", ".zip"]
_LITTER = re.compile(r"(^|/)(\.[^./][^/]*$|__MACOSX/|Thumbs\.db$|desktop\.ini$)", re.IGNORECASE)
_UNFIT_FOR_A_NAME = re.compile(r'[\x00-\x1f\x7f-\x9f<>:"|?*\ud800-\udfff]')
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)


@attrs.frozen(eq=False)
class DayFile:
    """A grid, a header or a decision."""

    place: str  # within the folder or zip
    origin: str  # for messages
    read: Callable[[], bytes]
    time: datetime | None = None  # from a header, which overrules the grid's name and date
    until: datetime | None = None  # the end of the header's interval
    repeated: bool = False  # the header gives this file for several times

    @property
    def name(self) -> str:
        return _bare_name(self.place)

    @property
    def stem(self) -> str:
        return stem_of(self.place, self.time if self.repeated else None)

    def content(self) -> Content:
        return Content(self.name, self.origin, self.read())


def stem_of(place: str, one_of_its_times: datetime | None) -> str:
    """The name of a grid's result, without a suffix. That of a grid with several results tells their times apart."""
    stem = Path(PACKED.sub("", _bare_name(place))).stem
    return f"{stem}_{one_of_its_times.astimezone(UTC):%Y%m%dT%H%MZ}" if one_of_its_times else stem


def _bare_name(place: str) -> str:
    """Without any folder or drive, so that it cannot lead out of the folder that it is joined to."""
    return _UNFIT_FOR_A_NAME.sub("_", place.rpartition("/")[2])


@contextlib.contextmanager
def files_in(source: Path, other_inputs: list[Path], kind: str) -> Iterator[list[DayFile]]:
    """In the order of their names. `kind` is what they are, such as grids."""
    with contextlib.ExitStack() as open_files:
        if source.is_dir():
            files = _in_folder(source, other_inputs)
        else:
            files = _in_zip(open_files.enter_context(_opened(source, kind)), source)
        yield sorted((file for file in files if not _LITTER.search(file.place)), key=lambda file: file.place)


@contextlib.contextmanager
def grids_in(source: Path, other_inputs: list[Path], notes: list[str]) -> Iterator[list[DayFile]]:
    """`notes` gains what was passed over."""
    with files_in(source, other_inputs, "grids") as files:
        headers = _headers_among(files)
        grids = [file for file in files if suffix_of(file.name) in _GRID_SUFFIXES and file not in headers]
        if not grids:
            raise refuse(source, f"holds no grid. Give a folder or zip of files that end in {some(_GRID_SUFFIXES)}.")
        if others := [file.place for file in files if suffix_of(file.name) not in _GRID_SUFFIXES]:
            notes.append(f"Passed over, as no grid has such a name: {some(others)}.")
        yield _timed(grids, headers, notes) if headers else grids


def _headers_among(files: list[DayFile]) -> list[DayFile]:
    if named := [file for file in files if file.name.lower() == _header.NAME.lower()]:
        return named
    # XML files may be large grids, so they are opened only beside UCTE files, which is what Core delivers.
    if not any(suffix_of(file.name) == ".uct" for file in files):
        return []
    return [file for file in files if file.name.lower().endswith(".xml") and _is_header(file)]


def _is_header(file: DayFile) -> bool:
    try:
        return _header.looks_like_header(file.read())
    except InputError:
        return False  # it fails as a grid, while the others run


def _timed(grids: list[DayFile], headers: list[DayFile], notes: list[str]) -> list[DayFile]:
    """A grid for each interval of the headers, and then those that no header names."""
    by_name: dict[str, list[DayFile]] = {}
    for grid in grids:
        by_name.setdefault(_plain_name(grid.name), []).append(grid)
    timed, without_grid = [], []
    for header in headers:
        for time, until, name in _header.read_header(header.read(), Path(header.origin)):
            if name is None:
                without_grid.append(shown(time))
            else:
                found = by_name.get(_plain_name(name)) or [_absent(name, header)]
                timed += [attrs.evolve(grid, time=time, until=until) for grid in found]
    uses = Counter(grid.place for grid in timed)
    unnamed = [grid for grid in grids if grid.place not in uses]
    if without_grid:
        notes.append(f"The header gives no grid for {some(without_grid)}.")
    if unnamed:
        notes.append(f"Not in the header, so timed by their own name or date: {some(grid.place for grid in unnamed)}.")
    return [attrs.evolve(grid, repeated=uses[grid.place] > 1) for grid in timed] + unnamed


def _plain_name(name: str) -> str:
    return PACKED.sub("", _bare_name(name)).casefold()


def _absent(name: str, header: DayFile) -> DayFile:
    """It fails in its turn, so that a day that lacks an hour does not end with status 0."""

    def read() -> bytes:
        raise refuse(Path(header.origin), f"names {name}, which is not there. Add that grid, or remove its item.")

    return DayFile(name, name, read)


def _in_folder(folder: Path, other_inputs: list[Path]) -> list[DayFile]:
    taken = {path.resolve() for path in other_inputs}
    try:
        paths = [path for path in folder.iterdir() if path.resolve() not in taken]
    except OSError as error:
        raise refuse(folder, f"cannot be read ({error.strerror}). Check its permissions.") from None
    return [DayFile(path.name + "/" * path.is_dir(), str(path), functools.partial(read_bytes, path)) for path in paths]


def _opened(path: Path, kind: str) -> zipfile.ZipFile:
    if not path.exists():
        raise refuse(path, f"does not exist. Give a folder or a zip of {kind}.")
    try:
        if path.is_file():  # a device may never end
            with path.open("rb") as file:
                check_zip_entries(file, path)
        return zipfile.ZipFile(path)
    except InputError:
        raise
    except _DAMAGE as error:
        single = "one grid, use optimise" if kind == "grids" else "one decision, use check"
        raise refuse(path, f"is neither a folder nor a whole zip ({error}). For {single}.") from None


def _in_zip(archive: zipfile.ZipFile, path: Path) -> list[DayFile]:
    files = []
    for member in archive.infolist():
        place = member.filename.replace("\\", "/")
        if not place.endswith("/"):
            origin = f"{path}/{place}"
            files.append(DayFile(place, origin, functools.partial(_unzipped, archive, member, Path(origin))))
    return files


def _unzipped(archive: zipfile.ZipFile, member: zipfile.ZipInfo, origin: Path) -> bytes:
    if member.file_size > MOST_BYTES:
        raise too_large(origin)
    # zipfile unpacks the other methods without a limit on memory.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise refuse(origin, "is not packed with Deflate, the usual method. Pack it again, or give a folder.")
    try:
        with archive.open(member) as file:
            return read_capped(file, origin)
    except _DAMAGE as error:
        raise refuse(origin, f"cannot be unpacked ({error}). Pack it again, without a password.") from None
