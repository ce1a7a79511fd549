"""A given decision, from whatever a caller holds to the outcome of checking it."""

from collections.abc import Mapping
from pathlib import Path

import attrs
import pluggy
from pypowsybl import PyPowsyblError
from pypowsybl.rao import RaoResult

from ..contract import InputError, SimpleCase
from ..host.decisions import Given, read_decision, resolve
from ..host.flows import Calculator, NoConvergence
from ..host.inputs import cause
from ..host.search import Outcome, check, new_case
from ..results import plain
from ._result import Result
from ._switch import switched

_NO_GLSK = "No loop flow was checked, for want of a GLSK. Give one with --glsk."


def given_decision(source: object) -> Given:
    if isinstance(source, Path):
        return read_decision(source)
    if isinstance(source, RaoResult):
        try:
            return read_decision(source.to_json())
        except PyPowsyblError as error:
            raise InputError(f"decision: pypowsybl cannot write this RaoResult: {cause(error)}.") from None
    data = source.to_dict() if isinstance(source, Result) else source
    if not isinstance(data, Mapping):
        kinds = "a path, an open binary file, a dictionary, a Result or pypowsybl's RaoResult"
        raise InputError(f"decision: is a {type(source).__name__}. Give {kinds}.")
    is_result = "format_version" in data
    return read_decision(plain({key: value for key, value in data.items() if not (is_result and key == "cnecs")}))


def case_to_check(calculator: Calculator) -> SimpleCase:
    """Without a GLSK there can be no loop flows, and the switch tells whether that is a fault."""
    return switched(calculator, on=True) if calculator.study.zones else new_case(calculator)


def checked(
    given: Given, calculator: Calculator, case: SimpleCase, plugins: pluggy.PluginManager, solver: str
) -> tuple[Outcome, list[str]]:
    """Also the rules that it breaks."""
    resolved = resolve(given, calculator.study.crac)
    try:
        outcome = check(calculator, case, plugins, solver, resolved.decision, resolved.procedure)
    except NoConvergence as error:
        if case.initial is None:
            raise
        raise RuntimeError(
            f"{given.origin}: the load flow of the base case does not converge after its preventive actions. "
            "Check that the decision belongs to this grid."
        ) from error
    warnings = [*resolved.warnings, *([] if calculator.study.zones else [_NO_GLSK]), *outcome.warnings]
    return attrs.evolve(outcome, warnings=warnings), [*resolved.broken_rules, *outcome.broken_hard_rows]
