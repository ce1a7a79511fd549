"""Which parts of a CRAC the host uses, and in which stages. Every other part is named in a warning."""

from collections import defaultdict
from collections.abc import Sequence

import attrs
import numpy as np
import pypowsybl as pp

from ....common import Indices, some
from ...model import Catalogue, Cnecs, Settings, Stage, Use
from ._file import CracFile, UsageRule

_NOT_IMPORTED = "These actions were not imported, and are not used; check their elements, outages and usage: {}."
_COUNTER_TRADE = "Counter-trade actions are not supported, and are not used: {}."
_NO_RULE = "These actions have no usage rule, and are not used: {}."
_AUTOMATIC = "Automatic actions are not applied after a contingency: {}."
_CONDITIONAL = "Conditional usage rules are not evaluated; an action is used only where it has a plain one: {}."
_PREVENTIVE_ONLY = "Curative actions are not applied, so all CNECs are judged under preventive actions alone: {}."
_LATER = "Several curative instants are not supported, so only the first with actions has any. Not used later: {}."
_IDLE = "These curative actions are not used, as their contingencies have no curative CNEC: {}."


@attrs.frozen
class Scope:
    # In which each action is available, by id and in the file's order. Only one that is taken anyway may have none.
    stages: dict[str, frozenset[Stage]]
    rows_by_stage: dict[Stage, Indices]
    curative_instants: list[str]  # the one whose actions are used, and those after it
    operators: dict[str, str | None]  # by the id of each action of a kind that the host can take
    curative_operators: frozenset[str | None]
    catalogue: Catalogue


def scope_of(
    imported: pp.rao.Crac, file: CracFile, cnecs: Cnecs, warnings: list[str], *, curative: bool, uses: Sequence[Use]
) -> Scope:
    """The `uses` of a given decision get their actions and their curative stages, whatever the usage rules say."""
    kinds: dict[str, str] = imported.get_instants().sort_values("order").kind.to_dict()
    remarks: dict[str, list[str]] = defaultdict(list)
    operators = _operators(imported, file)
    rules = _rules_of_known_actions(imported, file, operators, remarks)
    instants = _curative_instants(kinds, rules, uses) if curative else []
    uses = [use for use in uses if use.contingency is None or use.instant in ([None, instants[0]] if instants else [])]
    taken = _spellings([use.action for use in uses])
    rows = _curative_rows(cnecs, instants)
    stages = {}
    for name, own in rules.items():
        stages[name] = _stages(own, kinds, instants[:1], list(rows))
        for remark in dict.fromkeys(_remark(rule, kinds.get(rule.instant), instants) for rule in own):
            remarks[remark].append(name)
        if not stages[name] and any(rule.is_plain and rule.instant in instants[:1] for rule in own):
            remarks[_IDLE].append(name)
    catalogue = _catalogue(imported, file, kinds, instants[:1], rules, remarks, taken)
    remarks[_NO_RULE] = [name for name in remarks[_NO_RULE] if name not in taken]
    warnings += [remark.format(some(names)) for remark, names in remarks.items() if remark and names]
    with_actions = {stage for own in stages.values() for stage in own}
    with_actions |= _spellings([use.contingency for use in uses if use.contingency])
    later: dict[Stage, Indices] = {stage: np.array(own) for stage, own in rows.items() if stage in with_actions}
    is_preventive = np.ones(len(cnecs.sides), bool)
    for own_rows in later.values():
        is_preventive[own_rows] = False
    usable = {name: own for name, own in stages.items() if own}
    usable |= {name: frozenset() for name in sorted(taken - usable.keys())}
    rows_by_stage = {None: is_preventive.nonzero()[0], **later}
    return Scope(usable, rows_by_stage, instants, operators, _offering(imported, file, kinds, operators), catalogue)


def _spellings(ids: list[str]) -> frozenset[str]:
    """Another tool keeps the spaces at the ends of an id, which we may have dropped."""
    return frozenset([*ids, *map(str.strip, ids)])


def _catalogue(
    imported: pp.rao.Crac,
    file: CracFile,
    kinds: dict[str, str],
    curative: list[str],
    rules: dict[str, list[UsageRule]],
    remarks: dict[str, list[str]],
    taken: frozenset[str],
) -> Catalogue:
    contingencies = imported.get_contingencies().index.tolist()
    allowed, conditional = {}, {}
    for name in taken & rules.keys():
        allowed[name] = _stages(rules[name], kinds, curative, contingencies)
        as_if_met = [
            attrs.evolve(rule, conditional=False) if rule.method != "unavailable" else rule for rule in rules[name]
        ]
        conditional[name] = _stages(as_if_met, kinds, curative, contingencies) - allowed[name]
    inapplicable = dict.fromkeys(remarks.get(_COUNTER_TRADE, ()), "counter-trade actions are not supported")
    inapplicable |= dict.fromkeys(remarks.get(_NOT_IMPORTED, ()), "they were not imported from the CRAC")
    return Catalogue(
        instants={name: kind.lower() for name, kind in kinds.items()},
        curative_instant=next(iter(curative), None),
        allowed=allowed,
        conditional=conditional,
        network_actions=frozenset(imported.get_network_actions().index),
        inapplicable=inapplicable | file.not_imported,
        naming=file.naming,
        taken=taken,
    )


def _offering(
    imported: pp.rao.Crac, file: CracFile, kinds: dict[str, str], known: dict[str, str | None]
) -> frozenset[str | None]:
    """The operators of the actions with any curative usage rule, whether or not the host can use them."""
    counter_trades = imported.get_counter_trade_range_actions().operator
    operators = known | {name: operator or None for name, operator in counter_trades.items()}
    return frozenset(
        operators[name]
        for name, rules in file.usage_rules.items()
        if name in operators
        and any(kinds.get(rule.instant) == "CURATIVE" and rule.method != "unavailable" for rule in rules)
    )


def _operators(imported: pp.rao.Crac, file: CracFile) -> dict[str, str | None]:
    tables = [
        imported.get_pst_range_actions(),
        imported.get_hvdc_range_actions(),
        imported.get_injection_range_actions(),
        imported.get_network_actions(),
    ]
    operators = {name: operator or None for table in tables for name, operator in table.operator.items()}
    return operators | {action.id: action.operator for action in file.built_actions}


def _rules_of_known_actions(
    imported: pp.rao.Crac, file: CracFile, known: dict[str, str | None], remarks: dict[str, list[str]]
) -> dict[str, list[UsageRule]]:
    counter_trades = set(imported.get_counter_trade_range_actions().index)
    found = {}
    for name, rules in file.usage_rules.items():
        if name in counter_trades:
            remarks[_COUNTER_TRADE].append(name)
        elif name in file.not_imported:
            cause = file.not_imported[name].replace("{", "{{").replace("}", "}}")
            remarks[f"The actions {{}} were not imported, and are not used: {cause}."].append(name)
        elif name not in known:
            remarks[_NOT_IMPORTED].append(name)
        elif not rules:
            remarks[_NO_RULE].append(name)
        else:
            found[name] = rules
    return found


def _curative_instants(kinds: dict[str, str], rules: dict[str, list[UsageRule]], uses: Sequence[Use]) -> list[str]:
    instants = [name for name, kind in kinds.items() if kind == "CURATIVE"]
    in_use = {rule.instant for own in rules.values() for rule in own if rule.is_plain}
    if instants and in_use.isdisjoint(instants):
        in_use = {use.instant or instants[0] for use in uses if use.contingency is not None}
    while instants and instants[0] not in in_use:
        del instants[0]
    return instants


def _curative_rows(cnecs: Cnecs, instants: list[str]) -> dict[str, list[int]]:
    rows = defaultdict(list)
    for row, side in enumerate(cnecs.sides if instants else ()):
        if side.contingency is not None and side.instant_id in instants:
            rows[side.contingency].append(row)
    return rows


def _stages(
    rules: list[UsageRule], kinds: dict[str, str], curative: list[str], contingencies: list[str]
) -> frozenset[Stage]:
    allowed: set[Stage] = set()
    barred: set[Stage] = set()
    for rule in (rule for rule in rules if not rule.conditional):
        named = barred if rule.method == "unavailable" else allowed
        if kinds.get(rule.instant) == "PREVENTIVE":
            named.add(None)
        elif rule.instant in curative:
            named.update(name for name in contingencies if rule.contingency in (None, name))
    return frozenset(allowed - barred)


def _remark(rule: UsageRule, kind: str | None, curative_instants: list[str]) -> str:
    if rule.method == "unavailable":
        return ""
    if kind not in ("PREVENTIVE", "CURATIVE"):
        return _AUTOMATIC
    if rule.conditional:
        return _CONDITIONAL
    if kind == "CURATIVE" and rule.instant not in curative_instants[:1]:
        return _LATER if curative_instants else _PREVENTIVE_ONLY
    return "Forced actions are treated as available: {}." if rule.method == "forced" else ""


def warn_of_unused_cnecs(imported: pp.rao.Crac, cnecs: Cnecs, settings: Settings, warnings: list[str]) -> None:
    unprotected = () if settings.mnecs else (side.id for side in cnecs.sides if side.monitored)
    remarks = {
        "MNECs are not protected, as the parameters have no mnec-parameters: {}.": [*dict.fromkeys(unprotected)],
        "Angle CNECs are not checked: {}.": sorted(imported.get_angle_cnecs().index),
        "Voltage CNECs are not checked: {}.": sorted(imported.get_voltage_cnecs().index),
    }
    warnings += [remark.format(some(names)) for remark, names in remarks.items() if names]
