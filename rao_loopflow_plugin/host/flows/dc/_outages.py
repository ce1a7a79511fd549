"""The flows after many outages of links, from one solved state, as array operations.

Losing links is like sending across each just the power t that then flows through it. With b their susceptances and
T the transfers among them:

    t = flows + b * T * t        flow of any other link = its flow + its susceptance * its transfers * t

That holds for every column: the flows, the slopes and the PTDFs.
"""

import attrs
import numpy as np

from ....common import Flags, Floats, Indices
from .._questions import Losses, Screening
from ._factorisation import LEAST_SINGULAR_VALUE, Update


@attrs.frozen(eq=False)
class _Shifts:
    """For the outages of one `Losses`."""

    losses: Losses
    lost: Indices  # places among the ports, by outage
    transfers: Floats  # by outage: t per flow of the lost links
    factors: Floats  # by pair: its link's flow per t


class AfterOutages:
    def __init__(
        self, screening: Screening, ports: Indices, update: Update, susceptances: Floats, company: Indices
    ) -> None:
        """`susceptances` and `company` follow the `ports`. The second tells how many links an outage may take at
        most, if that link is among them, and change nothing else.
        """
        self._watched = np.searchsorted(ports, screening.pair_links)
        self._shifts: list[_Shifts] = []
        self.is_known: Flags = np.array([not outage for outage in screening.outages], bool)
        for losses in screening.losses:
            lost, watched = np.searchsorted(ports, losses.links), self._watched[losses.pairs, np.newaxis]
            among = update.transfers(lost[:, :, np.newaxis], lost[:, np.newaxis, :])
            coupling = np.eye(lost.shape[1]) - susceptances[lost, np.newaxis] * among
            # An outage that splits the grid leaves its flow no way round.
            is_known = np.linalg.svd(coupling, compute_uv=False).min(axis=1) >= LEAST_SINGULAR_VALUE
            is_known &= company[lost].min(axis=1) >= lost.shape[1]
            coupling[~is_known] = np.eye(lost.shape[1])
            self.is_known[losses.outages] = is_known
            factors = susceptances[watched] * update.transfers(watched, lost[losses.of_pairs])
            self._shifts.append(_Shifts(losses, lost, np.linalg.inv(coupling).astype(float), factors))

    def flows(self, before: Floats) -> Floats:
        """By pair of link and outage, from the flows by port. They mean nothing for a lost link or unknown outage."""
        after = before[self._watched]
        for shifts in self._shifts:
            sent = shifts.transfers @ before[shifts.lost]
            after[shifts.losses.pairs] += np.einsum("pk,pkc->pc", shifts.factors, sent[shifts.losses.of_pairs])
        return after
