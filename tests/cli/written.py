"""A result with everything that Core's set-up adds, written out so that tests know its figures."""

from ..writers import EIC


def cnec(name, branch, loop_flow, bound, *, after=None, instant="outage", margin=400, ptdf_sum=0.5, **more):
    relative = margin / ptdf_sum if margin > 0 else margin
    stage = {"flow": loop_flow + 200, "commercial_flow": 200, "loop_flow": loop_flow}
    stage |= {"margin": margin, "ptdf_sum": ptdf_sum, "relative_margin": relative}
    sources = {EIC["BE"]: 0.1, EIC["DE"]: 0.8, EIC["FR"]: -0.2, "phase_shifters": 0.3, "other": 0}
    return {
        **{"id": name, "side": 1, "branch": branch, "optimised": True, "monitored": False},
        **{"contingency": after, "instant": instant if after else "preventive"},
        **{"threshold": 50, "limit": bound, "bound": bound, "bound_set_by": "initial_plus_increase"},
        **{"excess": max(0, abs(loop_flow) - bound), "headroom": max(0, bound - abs(loop_flow)), "shadow_price": 0},
        "audited_loop_flow": loop_flow,
        "commercial_flow_by_zone": {EIC["BE"]: 150, EIC["DE"]: 80, EIC["FR"]: -30},
        "loop_flow_by_source": {key: share * loop_flow for key, share in sources.items()},
        "initial": stage | {"loop_flow": loop_flow / 2},
        "final": stage,
        **more,
    }


def result():
    def stage(margin, relative, mnecs, cap):
        figures = {"min_margin": margin, "min_relative_margin": relative, "cost": mnecs + cap - relative}
        return figures | {"loop_flow_cost": 0, "virtual_costs": {"loopflow": 0, "mnecs": mnecs, "cap": cap}}

    mnec = cnec("M0", "M", 10, 100, margin=-500, optimised=False, monitored=True)
    mnec["initial"]["margin"] = -443
    return {
        "format_version": 1,
        "unit": "MW",
        "initial": stage(-20, -20, 0, 0),
        "final": stage(30, 80, 7, 2),
        "taps": {"PST": 4},
        "set_points": {},
        "initial_positions": {"PST": 0},
        "network_actions": ["open coupler"],
        "curative": {"loss of C": {"taps": {"PST": 9}, "set_points": {}, "network_actions": ["close D"]}},
        "curative_perimeters": ["loss of C", "loss of E"],
        "time_limit_reached": False,
        "warnings": [],
        "plugins": {"loopflow": {}, "cap": {"moved": 1.5, "curative": {"loss of C": {"moved": 2.5}}}},
        "cnecs": [
            cnec("A0", "A", -60, 100),
            cnec("A1", "A", -100, 100, after="loss of C"),
            cnec("A2", "A", -100, 100, after="loss of C", instant="curative", shadow_price=0.25),
            cnec("B0", "B", 40, 100, margin=30, ptdf_sum=0.1),
            cnec("B1", "B", 70, 100, after="loss of E", instant="curative", margin=40),
            mnec,
        ],
    }


def trial(gain, extra=None, branches=None, exceeds=()):
    return {
        **{"branches": branches, "extra": extra, "cost": -75 - gain, "gain": gain},
        **{"decision": {}, "exceeds": dict(exceeds)},
    }


def with_trials(rises, *, of_release_0_3_0=False):
    """The first trial is better than the run by 4. Lifting all limits gains 10, and raising those of `rises` 9.5."""
    raised = [trial(gain, extra) for extra, gain in ((0, 0), (10, 2), (25, 5), (50, 8), (100, 10))]
    trials = [*raised, trial(10, exceeds=rises), trial(9.5, None, list(rises), rises)]
    if not of_release_0_3_0:
        for own in trials:
            own |= {"min_margin": 30, "min_relative_margin": 84 + own["gain"], "uses_adjustment": {}}
        plain = {"plain_cost": -71, "plain_min_margin": 30, "plain_min_relative_margin": 80}
        trials[0] |= {"thorough_cost": -75, **plain}
        trials[-1] |= {"thorough_cost": -84.5, **plain, "plain_cost": -77, "plain_min_relative_margin": 86}
        trials[-1] |= {"rises": rises, "allowances": rises}
    return result() | {"limit_costs": trials}
