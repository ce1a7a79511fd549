"""The `load-flow-parameters` section.

pypowsybl's own reader is of no use here: it refuses the older spellings that OpenRAO's files have.
"""

from typing import Any

import pypowsybl as pp

from ..model._names import some
from ._json import unquoted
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


def _like(default: Any, value: Any) -> Any:
    """The value in the type of the parameter's default."""
    value = unquoted(value)
    if isinstance(default, bool):
        if not isinstance(value, bool):
            raise ValueError("true or false")
        return value
    if isinstance(default, float):
        if type(value) not in (int, float):
            raise ValueError("a number")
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
        for spelling, value in values.items():
            name = names.get(spelling.strip().lower())
            if name is None:
                ignored.append(spelling)
            elif value not in (None, []):
                text = ",".join(map(str, value)) if isinstance(value, list) else str(unquoted(value)).strip()
                # Java's enumerations are in capitals; free text, such as a bus id, stays as it is.
                result[name] = text.upper() if known.possible_values[name] else text
                if reason := _refusal(provider_parameters={name: result[name]}):
                    faults.append(f"open-load-flow-parameters/{spelling}: {value!r} is not valid ({reason}). Mend it.")
    return result


def _refusal(**settings: Any) -> str:
    """Why PowSyBl would refuse these settings in the first load flow; empty if it would not."""
    try:
        pp.loadflow.Parameters(**settings).to_json()
    except pp.PyPowsyblError as error:
        return cause(error)
    return ""
