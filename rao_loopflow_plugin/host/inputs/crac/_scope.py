"""Which parts of a CRAC the host uses. Every other part is named in a warning."""

from collections import defaultdict

import pypowsybl as pp

from ...model._cnecs import Cnecs
from ...model._names import some
from ._file import CracFile, UsageRule

_UNLIMITED = 2**31 - 1
_NOT_IMPORTED = "These actions were not imported, and are not used; check their elements, outages and usage: {}."


def preventive_actions(imported: pp.rao.Crac, file: CracFile, warnings: list[str]) -> list[str]:
    """The ids of the actions that are freely available in the preventive state, in the file's order."""
    kinds = imported.get_instants().kind.to_dict()
    counter_trades = set(imported.get_counter_trade_range_actions().index)
    known = {
        *imported.get_pst_range_actions().index,
        *imported.get_hvdc_range_actions().index,
        *imported.get_injection_range_actions().index,
        *imported.get_network_actions().index,
    }
    usable, remarks = [], defaultdict(list)
    for name, rules in file.usage_rules.items():
        if name in counter_trades:
            remarks["Counter-trade actions are not supported, and are not used: {}."].append(name)
        elif name not in known:
            remarks[_NOT_IMPORTED].append(name)
        elif not rules:
            remarks["These actions have no usage rule, and are not used: {}."].append(name)
        else:
            plain = {r.method for r in rules if kinds.get(r.instant) == "PREVENTIVE" and not r.conditional}
            if plain and "unavailable" not in plain:
                usable.append(name)
            for remark in dict.fromkeys(_remark(rule, kinds.get(rule.instant)) for rule in rules):
                remarks[remark].append(name)
    warnings += [remark.format(some(names)) for remark, names in remarks.items() if remark]
    return usable


def _remark(rule: UsageRule, kind: str | None) -> str:
    if rule.method == "unavailable":
        return ""
    if kind != "PREVENTIVE":
        return (
            f"{'Automatic' if kind == 'AUTO' else 'Curative'} actions are not applied after a contingency, "
            "so all CNECs are judged under preventive actions alone: {}."
        )
    if rule.conditional:
        return "Conditional usage rules are not evaluated; an action is used only if it also has a plain one: {}."
    return "Forced actions are treated as available: {}." if rule.method == "forced" else ""


def warn_of_unused_parts(imported: pp.rao.Crac, cnecs: Cnecs, warnings: list[str]) -> None:
    limits = [
        imported.get_max_remedial_actions_usage_limits(),
        imported.get_max_remedial_actions_per_tso_usage_limits(),
        imported.get_max_topological_actions_per_tso_usage_limits(),
        imported.get_max_pst_actions_per_tso_usage_limits(),
        imported.get_max_elementary_actions_per_tso_usage_limits(),
    ]
    limited = {at for frame in limits for at in frame[frame.value < _UNLIMITED].reset_index().instant}
    remarks = {
        "Usage limits are not enforced, so any number of actions may be used at the instant {}.": sorted(limited),
        "MNECs are not protected: their flows are reported, and only optimised CNECs count in the margin: {}.": [
            *dict.fromkeys(side.id for side in cnecs.sides if side.monitored)
        ],
        "Angle CNECs are not checked: {}.": sorted(imported.get_angle_cnecs().index),
        "Voltage CNECs are not checked: {}.": sorted(imported.get_voltage_cnecs().index),
    }
    warnings += [remark.format(some(names)) for remark, names in remarks.items() if names]
