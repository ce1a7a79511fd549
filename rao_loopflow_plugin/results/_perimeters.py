"""Which perimeter a shadow price belongs to, and whether that perimeter sets the margin of the whole run."""

from collections.abc import Callable

from ._result import Data
from ._words import instant_kind

_SAME_MARGIN = 1e-4


def outside_the_margin(result: Data) -> Callable[[Data], bool]:
    """A test for the CNECs whose perimeter is known not to set the margin. Their shadow prices gain none of it."""
    setting = {perimeter for cnec in _setting_the_margin(result) for perimeter in _possible_perimeters(cnec, result)}
    return lambda cnec: bool(setting) and setting.isdisjoint(_possible_perimeters(cnec, result))


def _possible_perimeters(cnec: Data, result: Data) -> set[str | None]:
    """A curative perimeter goes by its contingency, and the preventive one by None."""
    contingency = cnec.get("contingency")
    if instant_kind(cnec) != "curative" or result.get("decided_by") == "second_preventive":
        return {None}
    if "curative_perimeters" in result:
        return {contingency if contingency in result["curative_perimeters"] else None}
    # An older result tells only of the curative searches that took an action, or failed.
    was_searched = contingency in result.get("curative", {}) or contingency in result.get("failed_perimeters", {})
    return {contingency} if was_searched else {contingency, None}


def _setting_the_margin(result: Data) -> list[Data]:
    """By the objective if it is known, as that leaves out the CNECs of spared operators."""
    final = result.get("final", {})
    figure = "margin" if final.get("min_relative_margin") is None else "relative_margin"
    cost, penalties = final.get("cost"), final.get("virtual_costs")
    least = final.get(f"min_{figure}")
    if cost is not None and penalties is not None and None not in penalties.values():
        least = sum(penalties.values()) - cost
    if least is None:
        return []
    counted = (cnec for cnec in result["cnecs"] if cnec.get("optimised", True))
    known = (cnec for cnec in counted if cnec["final"].get(figure) is not None)
    return [cnec for cnec in known if abs(cnec["final"][figure] - least) < _SAME_MARGIN]
