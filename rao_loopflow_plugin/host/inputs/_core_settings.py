"""The settings of Core's set-up: relative margins, MNECs and the curative search."""

import re

from ..model import CurativeRules, MnecRules, RelativeMargin
from ._setting_keys import CURATIVE_LIMITS, Reader
from ._usage_limits import usage_limits

# Before it, the curative search had a stop criterion of its own, and by default none.
_FIRST_VERSION_THAT_FOLLOWS_THE_PREVENTIVE = (3, 0)
_APPROXIMATIONS = ["FIXED_PTDF", "UPDATE_PTDF_WITH_TOPO", "UPDATE_PTDF_WITH_TOPO_AND_PST"]
_CURATIVE_STOPS = ["MIN_OBJECTIVE", "SECURE", "PREVENTIVE_OBJECTIVE", "PREVENTIVE_OBJECTIVE_AND_SECURE"]
_TERM = r"\s*([-+]?)\s*\{\s*([^{}\s][^{}]*?)\s*\}\s*"


def relative_margin(file: Reader) -> RelativeMargin:
    path, given = file.find("boundaries")
    if not given or not isinstance(given, list):
        file.faults.append(
            f"{path or 'relative-margins-parameters/ptdf-boundaries'}: a relative margin needs boundaries. "
            'Give a list such as ["{FR}-{BE}", "{FR}-{DE}"].'
        )
        given = []
    boundaries = [parse_boundary(str(text)) for text in given]
    for text in (text for text, terms in zip(given, boundaries, strict=True) if len(terms) < 2):
        file.faults.append(f"{path}: {text!r} is not valid. Give a signed sum of zones, such as '{{FR}}-{{BE}}'.")
    least_sum = file.amount("least_sum", 0.01)
    if least_sum == 0:
        file.faults.append(f"{file.find('least_sum')[0]}: margins cannot be divided by 0. Give a value such as 0.01.")
    return RelativeMargin(boundaries, least_sum, file.choice("sum_approximation", _APPROXIMATIONS))


def parse_boundary(text: str) -> dict[str, float]:
    """Empty if it cannot be read. FARAO's first releases wrote FR-BE or FR/BE."""
    text = re.sub(r"^\s*([A-Z]{2})\s*[-/]\s*([A-Z]{2})\s*$", r"{\1}-{\2}", text.upper())
    terms = re.findall(_TERM, text)
    if not re.fullmatch(f"(?:{_TERM})+", text) or not all(sign for sign, _ in terms[1:]):
        return {}
    weights: dict[str, float] = {}
    for sign, name in terms:
        weights[name] = weights.get(name, 0.0) + (-1.0 if sign == "-" else 1.0)
    return weights


def mnec_rules(file: Reader, *, amounts_in_mw: bool) -> MnecRules | None:
    """OpenRAO switches them on by their section, and FARAO by a key, or always before it had that key."""
    mentioned = file.has("mnec_section", "mnec_decrease", "mnec_cost", "mnec_adjustment")
    rules = MnecRules(
        decrease=file.amount("mnec_decrease", 50),
        adjustment=file.amount("mnec_adjustment", 0),
        violation_cost=file.amount("mnec_cost", 10),
        amounts_in_mw=amounts_in_mw,
    )
    return rules if file.flag("mnec_switch", default=mentioned) else None


def curative_rules(file: Reader, *, stop_when_secure: bool, any_depth: float) -> CurativeRules:
    enforced = file.flag("enforce_security")
    old = file.is_older_than(_FIRST_VERSION_THAT_FOLLOWS_THE_PREVENTIVE) and not file.has("enforce_security")
    has_own_stop = old or file.has("curative_stop")
    limits = {f"max-{name}": file.find(f"max-{name}")[1] for name in CURATIVE_LIMITS}
    return CurativeRules(
        stop=file.choice("curative_stop", _CURATIVE_STOPS)
        if has_own_stop
        else _implied_stop(stop_when_secure=stop_when_secure, enforced=enforced),
        stop_is_its_own=has_own_stop,
        improvement=file.amount("improvement", 0),
        despite_insecurity=file.flag("despite_insecurity") or enforced,
        spares_operators=file.flag("spare_operators") or not file.flag("count_operators", default=True),
        depth=file.amount("curative_depth", any_depth),
        second_preventive=file.choice(
            "second_preventive", ["DISABLED", "POSSIBLE_CURATIVE_IMPROVEMENT", "COST_INCREASE"]
        ),
        hint=file.flag("hint"),
        usage_limits=usage_limits(limits, "curative usage limits", file.faults),
    )


def _implied_stop(*, stop_when_secure: bool, enforced: bool) -> str:
    if stop_when_secure:
        return "SECURE"
    return "PREVENTIVE_OBJECTIVE_AND_SECURE" if enforced else "PREVENTIVE_OBJECTIVE"
