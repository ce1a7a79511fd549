"""Matching ISO country codes with ENTSO-E energy identification codes (EICs)."""

GERMANY = "10YCB-GERMANY--8"
# With how the names of their nodes start in a UCTE file.
UCTE_PREFIXES = {"10YDE-ENBW-----N": "D4", "10YDE-EON------1": "D2", "10YDE-RWENET---I": "D7", "10YDE-VE-------2": "D8"}
GERMAN_CONTROL_AREAS = tuple(UCTE_PREFIXES)

_EICS_OF_COUNTRY = {
    "AL": "10YAL-KESH-----5 10YCB-ALBANIA--1",
    "AT": "10YAT-APG------L",
    "BA": "10YBA-JPCC-----D",
    "BE": "10YBE----------2",
    "BG": "10YCA-BULGARIA-R 10YCB-BULGARIA-F",
    "CH": "10YCH-SWISSGRIDZ 10YCB-SWITZERL-D",
    "CZ": "10YCZ-CEPS-----N",
    "DE": "10YCB-GERMANY--8 10Y1001A1001A82H 10Y1001A1001A83F",
    "DK": "10YDK-1--------W",
    "EE": "10Y1001A1001A39I",
    "ES": "10YES-REE------0",
    "FI": "10YFI-1--------U",
    "FR": "10YFR-RTE------C",
    "GB": "10YGB----------A",
    "GR": "10YGR-HTSO-----Y 10YCB-GREECE---2",
    "HR": "10YHR-HEP------M",
    "HU": "10YHU-MAVIR----U",
    "IE": "10YIE-1001A00010",
    "IT": "10YIT-GRTN-----B 10YCB-ITALY----1",
    "LT": "10YLT-1001A0008Q",
    "LU": "10YLU-CEGEDEL-NQ",
    "LV": "10YLV-1001A00074",
    "MD": "10Y1001A1001A990",
    "ME": "10YCS-CG-TSO---S",
    "MK": "10YMK-MEPSO----8",
    "NL": "10YNL----------L",
    "NO": "10YNO-0--------C",
    "PL": "10YPL-AREA-----S",
    "PT": "10YPT-REN------W",
    "RO": "10YRO-TEL------P",
    "RS": "10YCS-SERBIATSOV",
    "SE": "10YSE-1--------K",
    "SI": "10YSI-ELES-----O",
    "SK": "10YSK-SEPS-----K",
    "TR": "10YTR-TEIAS----W 10YCB-TURKEY---V",
    "UA": "10Y1001C--00003F",
    "XK": "10Y1001C--00100H",
}
_COUNTRY_OF_EIC = {eic: country for country, eics in _EICS_OF_COUNTRY.items() for eic in eics.split()}

COUNTRIES = frozenset(_EICS_OF_COUNTRY)


def area(name: str) -> str:
    """One spelling per area: the ISO code of a whole country, otherwise the name in capitals."""
    code = str(name).strip().upper()
    return _COUNTRY_OF_EIC.get(code, code)


def country(name: str) -> str:
    """Like `area`, but part of a country, such as the control area 10YDE-EON------1, gives that country."""
    code = area(name)
    return code[3:5] if code.startswith("10Y") and code[3:5] in COUNTRIES else code


def country_of(name: str) -> str | None:
    """The ISO code of a country or German control area that is given in capitals. A hub or a price zone has none."""
    if len(name) == 2 and name.isalpha():
        return name
    return "DE" if name in GERMAN_CONTROL_AREAS else _COUNTRY_OF_EIC.get(name)
