"""The ring with a second FA-DA circuit, whose loss C leaves the ring of ring.py.

Preventive taps end at 2. After C, the loop-flow limit on FB-BA lets the curative PST go on to 10.
"""

from .. import ring
from .. import writers as w

CURATIVE = {"onInstantUsageRules": [{"instant": "curative", "usageMethod": "available"}]}
NO_CURATIVE_ACTION = '{"ra-usage-limits-per-instant": [{"instant": "curative", "max-ra": 0}]}'
# For `second_plugin.install`: it fails in the search after C alone.
FAILS_AFTER_C = """
@hookimpl
def rao_fill_problem(case, problem):
    if problem.perimeter is not None and all(case.cnecs[k].contingency for k in problem.perimeter):
        raise ValueError("no cap is known")
"""


def network():
    return ring.network(lines={"FA-DA-2": 10})


def crac():
    later = {"after": "C", "instant": "curative"}
    cnecs = [w.cnec("FA-DA", 500), w.cnec("FA-DA after C", 500, **later), w.cnec("FB-BA after C", 2000, 150, **later)]
    psts = [w.pst("PST", "FA-FB", -2, 2), w.pst("late PST", "FA-FB", **CURATIVE)]
    return w.crac(cnecs, psts, contingencies={"C": [w.branch("FA-DA-2")]})
