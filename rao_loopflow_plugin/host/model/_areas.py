"""The country that an ENTSO-E energy identification code (EIC) stands for."""

GERMANY = "10YCB-GERMANY--8"
# With how the names of their nodes start in a UCTE file.
UCTE_PREFIXES = {"10YDE-ENBW-----N": "D4", "10YDE-EON------1": "D2", "10YDE-RWENET---I": "D7", "10YDE-VE-------2": "D8"}
GERMAN_CONTROL_AREAS = tuple(UCTE_PREFIXES)

_WITH_ISO_CODE = """10YAL-KESH-----5 10YAT-APG------L 10YBA-JPCC-----D 10YBE----------2 10YCH-SWISSGRIDZ
    10YCZ-CEPS-----N 10YDK-1--------W 10YES-REE------0 10YFI-1--------U 10YFR-RTE------C 10YGB----------A
    10YGR-HTSO-----Y 10YHR-HEP------M 10YHU-MAVIR----U 10YIE-1001A00010 10YIT-GRTN-----B 10YLT-1001A0008Q
    10YLU-CEGEDEL-NQ 10YLV-1001A00074 10YMK-MEPSO----8 10YNL----------L 10YNO-0--------C 10YPL-AREA-----S
    10YPT-REN------W 10YRO-TEL------P 10YSE-1--------K 10YSI-ELES-----O 10YSK-SEPS-----K 10YTR-TEIAS----W"""
_COUNTRIES = {eic: eic[3:5] for eic in (*_WITH_ISO_CODE.split(), *GERMAN_CONTROL_AREAS)} | {
    GERMANY: "DE",
    "10Y1001A1001A39I": "EE",
    "10Y1001A1001A82H": "DE",
    "10Y1001A1001A83F": "DE",
    "10Y1001A1001A990": "MD",
    "10Y1001C--00003F": "UA",
    "10Y1001C--00100H": "XK",
    "10YCA-BULGARIA-R": "BG",
    "10YCB-ALBANIA--1": "AL",
    "10YCB-BULGARIA-F": "BG",
    "10YCB-GREECE---2": "GR",
    "10YCB-ITALY----1": "IT",
    "10YCB-SWITZERL-D": "CH",
    "10YCB-TURKEY---V": "TR",
    "10YCS-CG-TSO---S": "ME",
    "10YCS-SERBIATSOV": "RS",
}


def country_of(area: str) -> str | None:
    """The ISO code of an area that is given in capitals, by EIC or ISO code. A hub or a price zone has none."""
    return area if len(area) == 2 and area.isalpha() else _COUNTRIES.get(area)
