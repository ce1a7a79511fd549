"""A grid to work out by hand: one ring of four branches, 10 ohm each, through three countries.

    FA --PST-- FB ---- BA ---- DA ---- FA

FA generates 1,400 MW. FB takes 400 of them and DA the other 1,000. The zones' keys are FA, BA and DA.
A quarter of any transfer between neighbours goes the long way round, so:

                     flow   commercial   loop flow
    FA-DA             850      750          100
    FB-BA, BA-DA      150      250         -100

FA-DA is limited to 500 MW. Each tap up moves `shift(1)`, about 24.5 MW, from it to the long way.
"""

import math

from . import writers as w

NODES = {"FA": (1400, 0), "FB": (None, 400), "BA": (200, 200), "DA": (500, 1500)}
LINES = {"FB-BA": 10, "BA-DA": 10, "FA-DA": 10}
PSTS = {"FA-FB": 10}
KEYS = {"BE": ["BA"], "DE": ["DA"], "FR": ["FA"]}


def shift(tap, *, ohms=40, kilovolts=380, step=0.0068):
    """The flow that the PST drives round the ring: voltage squared, times angle, over reactance."""
    return kilovolts**2 * 2 * math.atan(step * tap / 2) / ohms


def network(nodes=(), lines=(), psts=(), **options):
    return w.ucte(NODES | dict(nodes), LINES | dict(lines), PSTS | dict(psts), **options)


def glsk(*series, **keys):
    return w.glsk(*(w.gsk(country, nodes) for country, nodes in (KEYS | keys).items() if nodes), *series)


def crac(threshold=150, cnecs=(), psts=None, **more):
    psts = [w.pst("PST", "FA-FB")] if psts is None else psts
    return w.crac([w.cnec("FA-DA", 500), w.cnec("FB-BA", 2000, threshold), *cnecs], psts, **more)


def files():
    return {"network": network(), "crac": crac(), "glsk": glsk(), "parameters": w.parameters()}
