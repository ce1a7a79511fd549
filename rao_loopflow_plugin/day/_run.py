"""A day's run: keep what is up to date, hand out the rest, and write each result as it comes."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any, Protocol

import attrs

from ..common import some
from ..contract import InputError
from ..host.files import read_bytes
from ..results import Entry, Failure, in_order, summarise_day
from ..runs import UNDATED, Content, require, suffix_of, time_in_name
from ._decisions import Decisions, decisions_in
from ._folder import INDEX, SUMMARY, Folder
from ._grids import DayFile, grids_in
from ._job import Done, Job, installed_plugins
from ._local import LocalPool
from ._lock import claimed
from ._times import oddities

# How often a cluster is asked for new workers, and the progress bar's clock moves.
_TICK_SECONDS = 1


@attrs.frozen(kw_only=True)
class Order:
    networks: Path
    output_dir: Path
    files: Mapping[str, Path]  # the other inputs, by the keywords of `optimise`
    options: Mapping[str, Any]
    jobs: int | None
    scheduler: str | None
    decisions: Path | None = None  # to check, in place of optimising
    rao_results: Path | None = None

    def __attrs_post_init__(self) -> None:
        if self.decisions and self.options["thorough"]:
            raise InputError(
                "--thorough: has no use with --decisions. --limit-costs tells what a thorough search gains."
            )
        folders = {"--decisions": self.decisions, "--output-dir": self.output_dir, "--rao-results": self.rao_results}
        given = [(option, path) for option, path in folders.items() if path]
        for (option, path), (other, its_path) in itertools.combinations(given, 2):
            if path.resolve() == its_path.resolve():
                raise InputError(f"{path}: is given as {option} and as {other}. Give each a folder of its own.")

    @property
    def paths(self) -> list[Path]:
        given = [*self.files.values(), self.networks, self.output_dir, self.decisions, self.rao_results]
        return [path for path in given if path]


class Pool(Protocol):
    def room(self) -> int:
        """How many jobs may be out at once. Only those are held in memory."""

    def submit(self, job: Job) -> Future[Done | Failure]: ...

    def answer(self, future: Future[Done | Failure]) -> Done | Failure: ...

    def close(self) -> None:
        """Without waiting for any job."""


def run_day(order: Order, show: Callable[[list[Entry]], None]) -> tuple[list[Entry], str]:
    """Every timestamp's entry, and the summary. `show` gets the entries again and again as the work goes on."""
    if order.options["solver"] == "highs":
        require("highs")
    if order.scheduler:
        require("cluster")
    notes: list[str] = []
    with contextlib.ExitStack() as stack:
        grids = stack.enter_context(grids_in(order.networks, order.paths, notes))
        decisions = stack.enter_context(decisions_in(order.decisions, order.paths, grids)) if order.decisions else None
        day = _DayRun(order, grids, decisions, notes)
        for option, folder in (("--output-dir", order.output_dir), ("--rao-results", order.rao_results)):
            if folder:
                stack.enter_context(claimed(folder, option))
        day.take_stock()
        show(day.entries)
        if any(entry.waits for entry in day.entries):
            with contextlib.closing(_pool(order)) as pool:
                day.work(pool, show)
    wrote = [f"Wrote {order.output_dir / INDEX} and {SUMMARY}"]
    wrote += [f"Wrote the RaoResults into {order.rao_results}"] * bool(order.rao_results)
    return day.entries, "\n".join([summarise_day(day.entries, day.notes), *wrote])


def _pool(order: Order) -> Pool:
    if not order.scheduler:
        return LocalPool(order.jobs)
    from ._cluster import ClusterPool

    return ClusterPool(order.scheduler, order.jobs)


class _DayRun:
    def __init__(self, order: Order, grids: list[DayFile], decisions: Decisions | None, notes: list[str]) -> None:
        self._order, self._decisions, self._notes, self._plugins = order, decisions, notes, installed_plugins()
        # Read once, so that all timestamps see the same even if a file is edited meanwhile.
        self._shared = {role: Content(path.name, str(path), read_bytes(path)) for role, path in order.files.items()}
        self._folder = Folder(order.output_dir, [*order.files.values()], order.rao_results)
        self._entries = {grid: Entry(grid.place, grid.stem, grid.time, is_check=bool(decisions)) for grid in grids}

    @property
    def entries(self) -> list[Entry]:
        return in_order(self._entries.values())

    @property
    def notes(self) -> list[str]:
        times = [entry.time for entry in self.entries if entry.time]
        # A grid of unknown time may be the one that fills a gap.
        return self._notes + (list(oddities(times)) if len(times) == len(self._entries) else [])

    def take_stock(self) -> None:
        self._folder.check_all([grid.stem for grid in self._entries])
        self._write_overview()  # from here on, the summary vouches only for results that this run has seen
        # Some file systems do not tell capitals from small letters.
        stems = Counter(grid.stem.casefold() for grid in self._entries)
        for grid, entry in self._entries.items():
            try:
                self._folder.check(grid.stem, grid.origin)
            except InputError as error:
                entry.failure = Failure(str(error), bad_input=True)
                continue
            with self._noting_bad_input(grid):
                self._look_at(grid, entry, stems[grid.stem.casefold()])
        self._notes += self._decisions.notes if self._decisions else []
        if self._folder.damaged:
            self._notes.append(f"Damaged or edited, and so not kept: {some(self._folder.damaged)}.")
        if strays := self._folder.strays({grid.stem for grid in self._entries}):
            self._notes.append(f"In the output folder, but for no grid of this run: {some(strays, 3)}.")
        self._write_overview()

    def work(self, pool: Pool, show: Callable[[list[Entry]], None]) -> None:
        waiting = [grid for grid, entry in self._entries.items() if entry.waits]
        out: dict[Future[Done | Failure], DayFile] = {}
        while waiting or out:
            room = pool.room()
            while waiting and len(out) < room:
                grid = waiting.pop(0)
                with self._noting_bad_input(grid):
                    out[pool.submit(self._job(grid))] = grid
            self._collect(pool, out)
            show(self.entries)
        self._write_overview()

    def _collect(self, pool: Pool, out: dict[Future[Done | Failure], DayFile]) -> None:
        """No future outlives this call once it is answered: a cluster's worker would keep its result."""
        for future in wait(out, _TICK_SECONDS, FIRST_COMPLETED).done:
            self._record(out.pop(future), pool.answer(future))
            self._write_overview()

    def _look_at(self, grid: DayFile, entry: Entry, namesakes: int) -> None:
        if not grid.time and suffix_of(grid.name) in UNDATED:
            entry.time = time_in_name(grid.name, grid.origin)
        if namesakes > 1:
            raise InputError(f"{grid.origin}: would share {grid.stem}.json with another grid. Rename one of them.")
        if self._decisions:
            self._decisions.of(grid)
        if digest := self._folder.keep_or_set_aside(grid.stem, lambda: self._job(grid).fingerprint()):
            entry.digest, entry.time, entry.kept = digest, digest.time, True

    def _job(self, grid: DayFile) -> Job:
        files = {"network": grid.content(), **self._shared}
        files |= {"decision": self._decisions.of(grid).content()} if self._decisions else {}
        return Job(files, self._order.options, self._plugins, grid.time, hands_on=bool(self._order.rao_results))

    def _record(self, grid: DayFile, answer: Done | Failure) -> None:
        entry = self._entries[grid]
        if isinstance(answer, Failure):
            self._folder.set_aside(grid.stem)
            entry.failure = answer
        else:
            self._folder.keep(grid.stem, answer)
            entry.digest, entry.time = answer.digest, answer.digest.time

    @contextlib.contextmanager
    def _noting_bad_input(self, grid: DayFile) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self._record(grid, Failure(str(error), bad_input=True))

    def _write_overview(self) -> None:
        self._folder.write_overview(self.entries, self._order.networks.resolve().name, self.notes)
