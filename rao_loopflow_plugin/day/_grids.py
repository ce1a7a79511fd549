"""Finding the grids in a folder or zip. Each is read only when its turn comes."""

import contextlib
import functools
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path

import attrs

from ..common import some
from ..host.files import MOST_BYTES, read_bytes, read_capped, refuse, too_large
from ..runs import Content

UNDATED = (".uct", ".ucte", ".raw", ".rawx", ".mat")  # formats that hold no date
_GRID_SUFFIXES = [*UNDATED, ".xiidm", ".iidm", ".xml", ".jiidm", ".biidm", ".zip"]
_PACKED = re.compile(r"\.(gz|bz2|xz)$", re.IGNORECASE)
_LITTER = re.compile(r"(^|/)(\.[^./][^/]*$|__MACOSX/|Thumbs\.db$|desktop\.ini$)", re.IGNORECASE)
_UNFIT_FOR_A_NAME = re.compile(r'[\x00-\x1f\x7f-\x9f<>:"|?*\ud800-\udfff]')
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, zipfile.BadZipFile)
_MOST_ENTRIES = 10_000


@attrs.frozen(eq=False)
class GridFile:
    place: str  # within the folder or zip
    origin: str  # for messages
    _read: Callable[[], bytes]

    @property
    def name(self) -> str:
        """Without any folder or drive, so that it cannot lead out of the folder that it is joined to."""
        return _UNFIT_FOR_A_NAME.sub("_", self.place.rpartition("/")[2])

    @property
    def stem(self) -> str:
        return Path(_PACKED.sub("", self.name)).stem

    def content(self) -> Content:
        return Content(self.name, self.origin, self._read())


def suffix_of(name: str) -> str:
    return Path(_PACKED.sub("", name)).suffix.lower()


@contextlib.contextmanager
def grids_in(source: Path, other_inputs: list[Path], notes: list[str]) -> Iterator[list[GridFile]]:
    """In the order of their names. `notes` gains what was passed over."""
    with contextlib.ExitStack() as open_files:
        if source.is_dir():
            files = _in_folder(source, other_inputs)
        else:
            files = _in_zip(open_files.enter_context(_opened(source)), source)
        files = sorted((file for file in files if not _LITTER.search(file.place)), key=lambda file: file.place)
        grids = [file for file in files if suffix_of(file.name) in _GRID_SUFFIXES]
        if not grids:
            raise refuse(source, f"holds no grid. Give a folder or zip of files that end in {some(_GRID_SUFFIXES)}.")
        if others := [file.place for file in files if suffix_of(file.name) not in _GRID_SUFFIXES]:
            notes.append(f"Passed over, as no grid has such a name: {some(others)}.")
        yield grids


def _in_folder(folder: Path, other_inputs: list[Path]) -> list[GridFile]:
    taken = {path.resolve() for path in other_inputs}
    try:
        paths = [path for path in folder.iterdir() if path.resolve() not in taken]
    except OSError as error:
        raise refuse(folder, f"cannot be read ({error.strerror}). Check its permissions.") from None
    return [GridFile(path.name + "/" * path.is_dir(), str(path), functools.partial(read_bytes, path)) for path in paths]


def _opened(path: Path) -> zipfile.ZipFile:
    if not path.exists():
        raise refuse(path, "does not exist. Give a folder or a zip of grids.")
    try:
        return zipfile.ZipFile(path)
    except _DAMAGE as error:
        raise refuse(path, f"is neither a folder nor a whole zip ({error}). For one grid, use optimise.") from None


def _in_zip(archive: zipfile.ZipFile, path: Path) -> list[GridFile]:
    if len(archive.infolist()) > _MOST_ENTRIES:
        raise refuse(path, f"has more than {_MOST_ENTRIES} entries. Check that it is the right file.")
    files = []
    for member in archive.infolist():
        place = member.filename.replace("\\", "/")
        if not place.endswith("/"):
            origin = f"{path}/{place}"
            files.append(GridFile(place, origin, functools.partial(_unzipped, archive, member, Path(origin))))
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
