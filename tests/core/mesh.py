"""Small cases with Core's set-up, drawn from a seed, and their DC flows worked out without our code.

Nine nodes in three countries form a ring with chords. FA has a second busbar behind a coupler. Each country's one key
is its node A. A loop flow is the flow that is left once each country's export is taken out at that node.
"""

import itertools
import math
import random

import numpy as np

from .. import writers as w

ZONES = {"F": "FR", "B": "BE", "D": "DE"}
RING = ["FA", "FB", "FC", "BA", "BB", "BC", "DA", "DB", "DC"]
BUSBAR = "FA____12"
COUPLER, SPARE = f"FA-{BUSBAR}", "FB-DB"
CHORDS = ["FA-FC", "BA-BC", "DA-DC", "FC-DA", f"{BUSBAR}-BB", f"{BUSBAR}-DB", "BB-DC", SPARE]
PSTS = ["FA-FB", "BA-BB", "DA-DB"]


def usable(*instants):
    return {"onInstantUsageRules": [{"instant": instant, "usageMethod": "available"} for instant in instants]}


class Mesh:
    def __init__(self, seed, *, psts=3, taps=8, actions=6, outages=2, curative_taps=3, most_curative=2, adjustment=0):
        draw = self.random = random.Random(seed)
        ring = [f"{one}-{two}" for one, two in zip(RING, [*RING[1:], RING[0]], strict=True)]
        self.ohms = {name: round(draw.uniform(10, 40), 1) for name in ring + CHORDS}
        self.psts, self.taps, self.curative_taps, self.most_curative = PSTS[:psts], taps, curative_taps, most_curative
        self.loads = {name: draw.randrange(50, 400) for name in [*RING, BUSBAR]}
        first, second = (round(draw.uniform(0.15, 0.42) * sum(self.loads.values())) for _ in range(2))
        self.generation = {"FA": first, "BA": second, "DA": sum(self.loads.values()) - first - second}
        lines = [name for name in self.ohms if name not in (*PSTS, SPARE)]
        self.outages = draw.sample(["FC-BA", "BC-DA", "DC-FA", "FC-DA"], outages)
        openable = draw.sample(["FA-FC", "BA-BC", "DA-DC", "BB-DC"], 4)
        self.actions = draw.sample([*openable, COUPLER, SPARE], actions)
        self.curative_actions = self.actions[::2] if outages else []
        self.adjustment, self.relative = adjustment, draw.random() < 0.5
        self.level = draw.choice(["FIXED_PTDF", "UPDATE_PTDF_WITH_TOPO"])
        self.watched = sorted({*draw.sample(lines, 6), "FC-BA", "BC-DA", "DC-FA"})
        self.mnec = draw.choice(self.watched)
        self.limits, self.thresholds, self._factors = {}, {}, {}
        for outage in [None, *self.outages]:
            flows, loop_flows, _ = self.flows(outage)
            for name, flow, loop_flow in zip(self.watched, flows, loop_flows, strict=True):
                self.limits[name, outage] = round(abs(flow) + draw.uniform(-30, 200)) if abs(flow) > 50 else 300
                if name[0] != name.partition("-")[2][0]:
                    self.thresholds[name, outage] = round(abs(loop_flow) + draw.uniform(5, 60))

    def _sensitivities(self, outage, actions):
        """The watched flows per MW at each node, and per radian of each PST."""
        if (outage, actions) not in self._factors:
            ohms = self.ohms | {COUPLER: 1e-7}
            live = [name for name in ohms if name != outage and (name in actions) == (name == SPARE)]
            nodes = list(self.loads)
            incidence = np.array([[(n == b.split("-")[0]) - (n == b.split("-")[1]) for n in nodes] for b in live])
            susceptances = np.diag([380**2 / ohms[name] for name in live])
            by_node = np.zeros(incidence.shape)
            by_node[:, 1:] = (
                susceptances @ incidence[:, 1:] @ np.linalg.inv((incidence.T @ susceptances @ incidence)[1:, 1:])
            )
            by_shift = ((np.eye(len(live)) - by_node @ incidence.T) @ susceptances)[
                :, [live.index(p) for p in self.psts]
            ]
            picks = np.array([[name == branch for branch in live] for name in self.watched], float)
            self._factors[outage, actions] = picks @ by_node, picks @ by_shift, picks.any(axis=1)
        return self._factors[outage, actions]

    def flows(self, outage, actions=frozenset(), taps=None):
        """Flows, loop flows and PTDF sums. `taps` may have one row for each of several decisions."""
        by_node, by_shift, live = self._sensitivities(outage, actions)
        nodes = list(self.loads)
        injections = np.array([self.generation.get(name, 0) - self.loads[name] for name in nodes])
        angles = 2 * np.arctan(0.0068 * np.asarray([0] * len(self.psts) if taps is None else taps) / 2)
        flows = by_node @ injections + angles @ by_shift.T
        source = self._sensitivities(outage, frozenset())[0] if self.level == "FIXED_PTDF" else by_node
        ptdf = {zone: source[:, nodes.index(f"{zone}A")] for zone in ZONES}
        trade = sum(ptdf[zone] * injections[[name[0] == zone for name in nodes]].sum() for zone in ZONES)
        sums = sum(abs(ptdf[one] - ptdf[two]) for one, two in itertools.combinations(ZONES, 2))
        return flows, flows - trade * live, np.maximum(sums, 0.01)

    def parts(self, outage, actions, taps, extra=0, branches=None):
        """One state's least margin and its penalties, with `extra` on the thresholds of those branches."""
        flows, loop_flows, sums = self.flows(outage, actions, taps)
        limits = np.array([self.limits[name, outage] for name in self.watched])
        margins, is_mnec = limits - abs(flows), np.array(self.watched) == self.mnec
        floor = np.minimum(limits - abs(self.flows(outage)[0]) - 50, 0)
        raised = [extra if branches is None or w.branch(name) in branches else 0 for name in self.watched]
        thresholds = np.add([self.thresholds.get((name, outage), math.inf) for name in self.watched], raised)
        excess = np.maximum(abs(loop_flows) - thresholds, 0) + np.maximum(floor - margins, 0) * is_mnec
        counted = np.where(margins > 0, margins / sums, margins) if self.relative else margins
        return counted[..., ~is_mnec].min(axis=-1), 100 * excess.sum(axis=-1)

    def cost(self, decision, **relaxed):
        """Of a decision in the form of a result."""
        states = {None: self._taken(decision, frozenset(), [0] * len(self.psts), "")}
        for outage in self.outages:
            states[outage] = self._taken(decision.get("curative", {}).get(outage, {}), *states[None], "Later ")
        margins, penalties = zip(
            *(self.parts(outage, *state, **relaxed) for outage, state in states.items()), strict=True
        )
        return sum(penalties) - min(margins)

    def _taken(self, measures, actions, taps, prefix):
        given = measures.get("taps", {})
        taps = [given.get(prefix + name, tap) for name, tap in zip(self.psts, taps, strict=True)]
        return actions | set(measures.get("network_actions", ())), taps

    def least_cost(self, actions=(), curative=None, **relaxed):
        """Over all taps that pay no penalty, with these network actions; `curative` ones are by outage."""
        actions, curative = frozenset(actions), curative or {}
        taps = np.array(list(itertools.product(range(-self.taps, self.taps + 1), repeat=len(self.psts))))
        reach = range(-self.curative_taps, self.curative_taps + 1)
        margins, penalties = self.parts(None, actions, taps, **relaxed)
        best = np.where(penalties > 1e-3, -math.inf, margins)
        for outage in self.outages:
            own = frozenset(curative.get(outage, ()))
            moves = [
                m
                for m in itertools.product(reach, repeat=len(self.psts))
                if np.count_nonzero(m) + len(own) <= self.most_curative
            ]
            later = taps[:, np.newaxis] + moves
            margins, penalties = self.parts(outage, actions | own, later, **relaxed)
            allowed = (penalties <= 1e-3) & (abs(later) <= self.taps).all(axis=2)
            best = np.minimum(best, np.where(allowed, margins, -math.inf).max(axis=1))
        return -best.max()

    def files(self, **parameters):
        nodes = {name: (self.generation.get(name), load) for name, load in self.loads.items()}
        lines = {name: ohms for name, ohms in self.ohms.items() if name not in PSTS}
        network = w.ucte(nodes, lines, {name: self.ohms[name] for name in PSTS}, open_lines=[SPARE])
        coupler = f"{w.branch(COUPLER)} 2 0.0000 0.0000 0.000000   5000\n"
        objective = f"MAX_MIN_{'RELATIVE_' * self.relative}MARGIN"
        settings = {
            "objective_function": objective,
            "relative_margins_parameters": {
                "ptdf-boundaries": ["{FR}-{BE}", "{FR}-{DE}", "{BE}-{DE}"],
                "ptdf-approximation": self.level,
            },
            "mnec_parameters": {"violation-cost": 100, "constraint-adjustment-coefficient": self.adjustment},
            "loop_flow_violation_cost": 100,
            "loop_flow_constraint_adjustment_coefficient": self.adjustment,
            "pst_optimization_approximation": "APPROXIMATED_INTEGERS",
        }
        return {
            "network": network.replace("##T\n", coupler + "##T\n"),
            "crac": self._crac(),
            "glsk": w.glsk(*(w.gsk(country, [f"{zone}A"]) for zone, country in ZONES.items())),
            "parameters": w.parameters(level=self.level, **settings | parameters),
        }

    def _crac(self):
        cnecs = [
            w.cnec(
                f"{name} after {outage}", limit, self.thresholds.get((name, outage)), after=outage, instant="curative"
            )
            | {"optimized": name != self.mnec, "monitored": name == self.mnec}
            for (name, outage), limit in self.limits.items()
        ]
        psts = [w.pst(name, name, -self.taps, self.taps) for name in self.psts]
        near = {"min": -self.curative_taps, "max": self.curative_taps, "rangeType": "relativeToPreviousInstant"}
        psts += [
            one | usable("curative") | {"id": f"Later {one['id']}", "ranges": [*one["ranges"], near]} for one in psts
        ]
        actions = []
        for name in self.actions:
            steps = [{"networkElementId": w.branch(name), "actionType": "close" if name == SPARE else "open"}]
            instants = ["preventive", *["curative"] * (name in self.curative_actions)]
            actions.append(
                {
                    "id": name,
                    **usable(*instants),
                    "switchActions" if name == COUPLER else "terminalsConnectionActions": steps,
                }
            )
        limits = {"ra-usage-limits-per-instant": [{"instant": "curative", "max-ra": self.most_curative}]}
        return w.crac(cnecs, psts, actions, {name: [w.branch(name)] for name in self.outages}, **limits)
