"""The `load-flow-parameters` section.

pypowsybl's own reader is of no use here: it refuses the older spellings that OpenRAO's files have.
"""

import math
from collections import Counter
from typing import Any

import pypowsybl as pp

from ...common import some
from ..files import unquoted
from ._powsybl import cause

_OLD_NAMES = {
    "connectedcomponentmode": "component_mode",
    "specificcompatibility": "twt_split_shunt_admittance",
    "t2wtsplitshuntadmittance": "twt_split_shunt_admittance",
    "simulshunt": "shunt_compensator_voltage_control_on",
    "nogeneratorreactivelimits": "use_reactive_limits",
}
_OLD_VALUES = {"MAIN": "MAIN_CONNECTED", "ALL": "ALL_CONNECTED"}


def load_flow_parameters(section: Any, faults: list[str], warnings: list[str]) -> pp.loadflow.Parameters:
    """Without a section, flows are DC. Within one, PowSyBl's defaults apply, and those are AC."""
    parameters = pp.loadflow.Parameters(dc=section is None)
    if not isinstance(section or {}, dict):
        faults.append(f"load-flow-parameters: {section!r} is not valid. Give an object.")
        return parameters
    fields = {name.replace("_", ""): name for name in vars(parameters) if name != "provider_parameters"}
    fields |= _OLD_NAMES
    ignored: list[str] = []
    faults += _spelt_twice(section or {}, "load-flow-parameters")
    for spelling, value in (section or {}).items():
        key = spelling.strip().lower()
        if value is None or key == "version":
            continue
        if key == "extensions" and isinstance(value, dict):
            parameters.provider_parameters = _provider_parameters(value, ignored, faults)
        elif key not in fields:
            ignored.append(spelling)
        else:
            try:
                converted = _like(getattr(parameters, fields[key]), value)
                setattr(parameters, fields[key], not converted if key.startswith("nogenerator") else converted)
            except ValueError as error:
                faults.append(f"load-flow-parameters/{spelling}: {value!r} is not valid. Give {error}.")
    if ignored:
        warnings.append(f"OpenLoadFlow lacks the load-flow parameters {some(ignored)}: they have no effect.")
    return parameters


def _spelt_twice(section: dict[str, Any], place: str) -> list[str]:
    counts = Counter(key.strip().lower() for key in section)
    return [f"{place}: the key {key!r} stands twice. Keep one." for key, count in counts.items() if count > 1]


def _like(default: Any, value: Any) -> Any:
    """The value in the type of the parameter's default."""
    value = unquoted(value)
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise ValueError("true or false")
        return value
    if isinstance(default, float):
        # The only one is a power factor.
        if type(value) not in (int, float) or not 0 < value <= 1:
            raise ValueError("a number above 0, and at most 1")
        return float(value)
    if isinstance(default, list):
        countries = [str(country).strip().upper() for country in value] if isinstance(value, list) else None
        if countries is None or _refusal(countries_to_balance=countries):
            raise ValueError("a list of ISO country codes")
        return countries
    word, members = str(value).strip().upper(), type(default).__members__
    if _OLD_VALUES.get(word, word) not in members:
        raise ValueError("one of " + ", ".join(members))
    return members[_OLD_VALUES.get(word, word)]


def _provider_parameters(extensions: dict[str, Any], ignored: list[str], faults: list[str]) -> dict[str, str]:
    known = pp.loadflow.get_provider_parameters("OpenLoadFlow")
    names = {name.lower(): name for name in known.index}
    result = {}
    for extension, values in extensions.items():
        if extension.strip().lower() != "open-load-flow-parameters" or not isinstance(values, dict):
            ignored.append(extension)
            continue
        faults += _spelt_twice(values, "open-load-flow-parameters")
        for spelling, value in values.items():
            name = names.get(spelling.strip().lower())
            if name is None:
                ignored.append(spelling)
            elif value not in (None, []):
                try:
                    result[name] = _as_text(value, known.type[name], is_choice=bool(known.possible_values[name]))
                except ValueError as error:
                    faults.append(f"open-load-flow-parameters/{spelling}: {value!r} is not valid. Give {error}.")
                    continue
                if reason := _refusal(provider_parameters={name: result[name]}):
                    faults.append(f"open-load-flow-parameters/{spelling}: {value!r} is not valid ({reason}). Mend it.")
    return result


def _as_text(value: Any, kind: str, *, is_choice: bool) -> str:
    """As Java reads it. It would take any word for false, and 20.0 for no whole number."""
    if kind == "BOOLEAN":
        return str(_like(False, value))
    if kind in ("INTEGER", "DOUBLE"):
        number = unquoted(str(value))
        if type(number) is int or (kind == "DOUBLE" and type(number) is float and math.isfinite(number)):
            return str(number)
        raise ValueError("a whole number" if kind == "INTEGER" else "a number, with a point for decimals")
    items = value if isinstance(value, list) else str(value).split(",") if kind == "STRING_LIST" else [value]
    text = ",".join(str(item).strip() for item in items)
    # Java's enumerations are in capitals; free text, such as a bus id, stays as it is.
    return text.upper() if is_choice else text


def _refusal(**settings: Any) -> str:
    """Why PowSyBl would refuse these settings in the first load flow; empty if it would not."""
    try:
        pp.loadflow.Parameters(**settings).to_json()
    except pp.PyPowsyblError as error:
        return cause(error)
    return ""
