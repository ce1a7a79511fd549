"""The cases of Core's shape: their costs, confirmed by pypowsybl alone, and the same decision in every process."""

import json
import os
import subprocess
from datetime import UTC, datetime

import numpy as np
import pandas as pd
import pypowsybl as pp
import pytest
from pytest import approx

from .benchmarks.whole_runs import COMMAND, options
from .test_large_grids import files_of, in_ci_only

LOAD_FLOW = pp.loadflow.Parameters(
    dc=True, balance_type=pp.loadflow.BalanceType.PROPORTIONAL_TO_LOAD, read_slack_bus=False, write_slack_bus=False
)


class Europe:
    """Flows from load flows, and PTDFs from OpenLoadFlow's sensitivity analysis. Tables follow the CRAC's CNECs."""

    def __init__(self, folder):
        self.network, self.crac = (
            pp.network.load(folder / "network.uct"),
            json.loads((folder / "crac.json").read_text()),
        )
        self.parameters = json.loads((folder / "parameters.json").read_text())
        self.cnecs = pd.DataFrame(self.crac["flowCnecs"]).fillna({"contingencyId": ""})
        self.outages = {each["id"]: each["networkElementsIds"] for each in self.crac["contingencies"]}
        moment = datetime(2026, 1, 8, 9, 30, tzinfo=UTC)
        self.zones = pp.sensitivity.create_zones_from_glsk_file(self.network, folder / "glsk.xml", moment)
        levels, substations = self.network.get_voltage_levels(), self.network.get_substations()
        countries = self.network.get_injections().voltage_level_id.map(levels.substation_id).map(substations.country)
        self.countries = [countries[zone.injections_ids[0]] for zone in self.zones]
        pp.loadflow.run_dc(self.network, LOAD_FLOW)
        self.exports = self.network.get_boundary_lines().p.groupby(countries).sum()[self.countries].to_numpy()

    def take(self, *stages):
        self.network.set_working_variant("InitialState")
        self.network.clone_variant("InitialState", "decided")
        self.network.set_working_variant("decided")
        for stage in stages:
            for name, tap in stage["taps"].items():
                self.network.update_phase_tap_changers(id=name.partition("PST ")[2], tap=tap)
            for verb, element in (name.split(" ", 1) for name in stage["network_actions"]):
                if element in self.network.get_switches(attributes=[]).index:
                    self.network.update_switches(id=element, open=verb == "Open")
                else:
                    self.network.update_lines(id=element, connected1=verb == "Close", connected2=verb == "Close")

    def flows(self, cnecs, *stages):
        self.take(*stages)
        analysis = pp.security.create_analysis()
        for name in set(cnecs.contingencyId) - {""}:
            analysis.add_multiple_elements_contingency(self.outages[name], name)
        analysis.add_monitored_elements(branch_ids=list(set(cnecs.networkElementId)))
        found = analysis.run_dc(self.network, LOAD_FLOW).branch_results.p1.droplevel("operator_strategy_id").to_dict()
        return np.array([found[key] for key in zip(cnecs.contingencyId, cnecs.networkElementId, strict=True)])

    def flows_after_one_outage(self, cnecs, *stages):
        self.take(*stages)
        for element in self.outages[cnecs.contingencyId.iloc[0]]:
            self.network.disconnect(element)
        pp.loadflow.run_dc(self.network, LOAD_FLOW)
        return self.network.get_branches().p1.fillna(0)[cnecs.networkElementId].to_numpy()

    def ptdf(self, cnecs, *stages):
        self.take(*stages)
        analysis, table = pp.sensitivity.create_dc_analysis(), pd.DataFrame(np.nan, cnecs.index, self.countries)
        analysis.set_zones(self.zones)
        for name in set(cnecs.contingencyId) - {""}:
            analysis.add_multiple_elements_contingency(self.outages[name], name)
        for name, own in cnecs.groupby("contingencyId"):
            factors = list(set(own.networkElementId)), [zone.id for zone in self.zones]
            if name:
                analysis.add_postcontingency_branch_flow_factor_matrix(*factors, [name], f"after {name}")
            else:
                analysis.add_precontingency_branch_flow_factor_matrix(*factors, "after ")
        result = analysis.run(self.network, LOAD_FLOW)
        for name, own in cnecs.groupby("contingencyId"):
            table.loc[own.index] = result.get_sensitivity_matrix(f"after {name}", name or None)[
                own.networkElementId
            ].T.values
        return table

    def margins(self, flows):
        limits = pd.DataFrame([own[0] for own in self.cnecs.thresholds])
        return np.fmin(limits["max"] - flows, flows - limits["min"]) - self.cnecs.reliabilityMargin

    def relative_margins(self, flows, ptdf):
        boundaries = self.parameters["relative-margins-parameters"]["ptdf-boundaries"]
        sums, margins = sum(abs(ptdf[pair[1:3]] - ptdf[pair[6:8]]) for pair in boundaries), self.margins(flows)
        return margins.where(margins < 0, margins / sums.clip(lower=0.01))

    def cost(self, decision):
        """Of one that keeps every limit, which is asserted. PTDFs are those from before each stage's own taps."""
        cnecs, actions = self.cnecs, [*self.crac["pstRangeActions"], *self.crac["networkActions"]]
        offers = [(one["operator"], rule) for one in actions for rule in one.get("onContingencyStateUsageRules", ())]
        later = (cnecs.instant == "curative") & cnecs.contingencyId.isin([rule["contingencyId"] for _, rule in offers])
        initial, initial_ptdf = self.flows(cnecs), self.ptdf(cnecs)
        flows, ptdf = self.flows(cnecs, decision), self.ptdf(cnecs, decision | {"taps": {}})
        # One search of all stages takes every PTDF before any tap, and spares nobody.
        is_staged = decision["decided_by"] == "curative"
        earlier = decision if is_staged else decision | {"taps": {}}
        ptdf[later] = self.ptdf(cnecs[later], earlier)
        before_curative = self.relative_margins(flows, ptdf)
        for name, stage in decision["curative"].items():
            own = later & (cnecs.contingencyId == name)
            assert all(
                abs(tap - decision["taps"][pst.removeprefix("Curative ")]) <= 6 for pst, tap in stage["taps"].items()
            )
            flows[own] = self.flows_after_one_outage(cnecs[own], decision, stage)
            if stage["network_actions"]:
                ptdf[own] = self.ptdf(cnecs[own], earlier, stage | {"taps": {}})

        limited = cnecs.extensions.notna()
        thresholds = cnecs.extensions[limited].map(lambda own: own["LoopFlowThreshold"]["inputThreshold"])
        limits = np.maximum(thresholds - cnecs.reliabilityMargin, abs(initial - initial_ptdf @ self.exports) + 3)
        assert (abs(flows - ptdf @ self.exports) - limits)[limited].max() < 0.01
        assert (self.margins(flows) - np.minimum(self.margins(initial) - 53, 0))[cnecs.monitored].min() > -0.01
        margins = self.relative_margins(flows, ptdf)
        is_spared = is_staged & later & ~cnecs.operator.isin([operator for operator, _ in offers])
        has_fallen = margins < before_curative - 1e-4 * abs(before_curative)
        return -margins[cnecs.optimized & (~is_spared | has_fallen)].min()


# OpenRAO 6.4.1 reaches -147.0 on the first. The other two are release 0.3.0's, to within 0.5.
@pytest.mark.parametrize(
    ("name", "most"),
    [
        ("europe-small", -146.5),
        pytest.param("europe-loose", -97.6, marks=in_ci_only),
        pytest.param("europe", -188.7, marks=in_ci_only),
    ],
)
def test_the_cost_is_reached_within_every_limit(rao, shared, name, most):
    result = rao.optimise(**files_of(shared / "grids" / name))
    assert (result["decided_by"], result["time_limit_reached"]) == ("curative", False)
    assert result["final"]["cost"] <= most
    assert Europe(shared / "grids" / name).cost(result) == approx(result["final"]["cost"], abs=0.1)


@in_ci_only
@in_ci_only
def test_a_thorough_search_reaches_the_best_known_cost(rao, shared):
    result = rao.optimise("--thorough", **files_of(shared / "grids/europe-small"))
    assert result["final"]["cost"] <= -229.1 + 0.5
    assert Europe(shared / "grids/europe-small").cost(result) == approx(result["final"]["cost"], abs=0.1)


def test_every_process_takes_the_same_decision(shared, tmp_path):
    results = []
    for seed in "12":
        command = [*COMMAND, "optimise", "--output", tmp_path / f"{seed}.json"]
        subprocess.run(
            [*command, *options(shared / "grids/europe-small")], env=os.environ | {"PYTHONHASHSEED": seed}, check=True
        )
        results.append((tmp_path / f"{seed}.json").read_bytes())
    assert results[0] == results[1]
