"""One topology's susceptance matrix, factorised, and low-rank updates of what it gives."""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from ....common import Floats, Indices
from ...grid import Islands
from .._errors import NotModelled

# An update that is this near to singular would lose more digits than we can spare.
_LEAST_SINGULAR_VALUE = 1e-5


class IllConditioned(Exception):
    """Factorise again."""


class Factorisation:
    """Solves B * angles = injections, with the first bus of every island at an angle of 0."""

    def __init__(self, islands: Islands, ends: Indices, susceptances: Floats) -> None:
        """`ends` are the two buses of each link."""
        self.islands, self.ends, self.susceptances = islands, ends, susceptances
        size, (one, two) = islands.bus_count, ends
        self._grounded = np.zeros(size, bool)
        self._grounded[np.unique(islands.bus_islands, return_index=True)[1]] = True
        rows, columns = np.concatenate([one, two, one, two]), np.concatenate([one, two, two, one])
        values = np.concatenate([susceptances, susceptances, -susceptances, -susceptances])
        kept = ~self._grounded[rows] & ~self._grounded[columns] & (values != 0)
        grounds = np.flatnonzero(self._grounded)
        places = np.concatenate([rows[kept], grounds]), np.concatenate([columns[kept], grounds])
        matrix = csc_array((np.concatenate([values[kept], np.ones(grounds.size)]), places), shape=(size, size))
        try:
            self._lu = splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0.01, options={"SymmetricMode": True})
        except RuntimeError:
            raise NotModelled("reactances that cancel each other") from None
        self._transfers: dict[tuple[int, int], Floats] = {}

    def angles(self, injections: Floats) -> Floats:
        """One column for each of `injections`. An island's surplus leaves at its first bus."""
        solution: Floats = self._lu.solve(np.where(self._grounded[:, np.newaxis], 0.0, injections))
        return solution

    def across(self, links: Indices, angles: Floats) -> Floats:
        differences: Floats = angles[self.ends[0, links]] - angles[self.ends[1, links]]
        return differences

    def transfers(self, links: Indices, pairs: Indices) -> Floats:
        """The angle across each link, per MW sent from the first bus of each pair to the second."""
        keys = list(zip(*pairs.tolist(), strict=True))
        if new := [key for key in dict.fromkeys(keys) if key not in self._transfers]:
            injections = np.zeros((self.islands.bus_count, len(new)))
            for column, (source, sink) in enumerate(new):
                injections[source, column] += 1.0
                injections[sink, column] -= 1.0
            self._transfers |= zip(new, np.ascontiguousarray(self.angles(injections).T), strict=True)
        ends = self.ends[:, links]
        at_ends = np.array([self._transfers[key][ends] for key in keys]).reshape(len(keys), 2, links.size)
        return (at_ends[:, 0] - at_ends[:, 1]).T

    def updated(self, links: Indices, angles: Floats, susceptances: Floats) -> Floats:
        """The `angles` across `links`, once these have the given `susceptances`.

        With D the transfers across the changed links and d their change, by Woodbury's identity:

            new angles = angles - D * inverse(I + d * D[changed]) * d * angles[changed]
        """
        changed = np.flatnonzero(susceptances != self.susceptances[links])
        if not changed.size:
            return angles
        change = (susceptances - self.susceptances[links])[changed, np.newaxis]
        transfers = self.transfers(links, self.ends[:, links[changed]])
        coupling = np.eye(changed.size) + change * transfers[changed]
        if np.linalg.svd(coupling, compute_uv=False).min() < _LEAST_SINGULAR_VALUE:
            raise IllConditioned
        result: Floats = angles - transfers @ np.linalg.solve(coupling, change * angles[changed])
        return result
