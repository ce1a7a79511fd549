"""The ring of ring.py, with FA-DA as two circuits of 20 ohm, and a contingency that takes the second.

                 base case          after N-1          its loop flow
    FA-DA      425 - shift / 2    680 - after(tap)     80 - after(tap)
    FB-BA      150 + shift        320 + after(tap)    -80 + after(tap)

After N-1 the ring has 50 ohm, so a tap moves about 19.6 MW, and 0.4 of FR's export to DE goes through FB-BA.
"""

from .. import ring
from .. import writers as w

CONTINGENCIES = {"N-1": [w.branch("FA-DA-2")]}
AS_FAR_AS_POSSIBLE = {"curative_rao_stop_criterion": "MIN_OBJECTIVE"}


def after(tap):
    return ring.shift(tap, ohms=50)


def network(lines=(), **options):
    return ring.network(lines={"FA-DA": 20, "FA-DA-2": 20, **dict(lines)}, **options)


def curative(name, limit, threshold=None, after="N-1", **more):
    return w.cnec(name, limit, threshold, after=after, instant="curative", **more)


def usable(*instants):
    return {"onInstantUsageRules": [{"instant": instant, "usageMethod": "available"} for instant in instants]}


def pst(low=-16, high=16, *, name="PST", instants=("curative",), **more):
    return w.pst(name, "FA-FB", low, high, **usable(*instants), **more)


def files(cnecs, psts=(), actions=(), *, crac=(), **parameters):
    return {
        "network": network(),
        "crac": w.crac(cnecs, psts, actions, CONTINGENCIES, **dict(crac)),
        "parameters": w.parameters(**parameters),
    }


def curative_taps(result):
    return {name: actions["taps"] for name, actions in result["curative"].items()}
