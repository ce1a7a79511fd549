"""CBCORA (FlowBasedConstraintDocument) CRACs."""

import logging
import math
import re
from collections.abc import Iterable
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any
from xml.etree.ElementTree import Element, tostring

from ....common import some
from ...documents import choose_moment, parse_interval, xml
from ...files import CRAC, refuse
from ...grid import Grid
from ...model import Naming
from ._file import CracFile, UsageRule
from ._ids import names_by_id, spellings_of, told_apart_by_spaces
from ._ucte_nodes import Nodes, complete_current_limits

# ISO 3166-1, and XK for Kosovo.
_COUNTRY_CODES = """AD AE AF AG AI AL AM AO AQ AR AS AT AU AW AX AZ BA BB BD BE BF BG BH BI BJ BL BM BN BO BQ BR
    BS BT BV BW BY BZ CA CC CD CF CG CH CI CK CL CM CN CO CR CU CV CW CX CY CZ DE DJ DK DM DO DZ EC EE EG EH ER
    ES ET FI FJ FK FM FO FR GA GB GD GE GF GG GH GI GL GM GN GP GQ GR GS GT GU GW GY HK HM HN HR HT HU ID IE IL
    IM IN IO IQ IR IS IT JE JM JO JP KE KG KH KI KM KN KP KR KW KY KZ LA LB LC LI LK LR LS LT LU LV LY MA MC MD
    ME MF MG MH MK ML MM MN MO MP MQ MR MS MT MU MV MW MX MY MZ NA NC NE NF NG NI NL NO NP NR NU NZ OM PA PE PF
    PG PH PK PL PM PN PR PS PT PW PY QA RE RO RS RU RW SA SB SC SD SE SG SH SI SJ SK SL SM SN SO SR SS ST SV SX
    SY SZ TC TD TF TG TH TJ TK TL TM TN TO TR TT TV TW TZ UA UG UM US UY UZ VA VC VE VG VI VN VU WF WS XK YE YT
    ZA ZM ZW"""
_IN_CAPITALS = {"direction", "imaxType", "value", "tsoOrigin"}
_LIMITS = {span + unit for span in ("imax", "permanentImax", "temporaryImax") for unit in ("A", "Factor")}
_NUMBERS = {"min", "max", "frmMw", "minRAMfactor", *_LIMITS}
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,2})?")
_SCHEMA_LOCATION = "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation"
_LONE_HALF = "they switch a line to an X-node whose other half is not in the grid"
_FIRST_SCHEMA, _LATEST_SCHEMA = 17, 25
# The schema's order. A group's id comes last.
_PLACES_IN_AN_ACTION = {"branch": 0, "node": 0, "value": 1, "range": 2, "relativeRange": 3}


def read_cbcora(text: str, path: Path, grid: Grid, timestamp: datetime | None) -> CracFile:
    root = xml.parse_xml(text, path, CRAC, "FlowBasedConstraintDocument")
    _name_the_schema(root, text, path)
    branches, actions = xml.descendants(root, "criticalBranch"), xml.descendants(root, "complexVariant")
    if not branches:
        raise refuse(path, "has no criticalBranch. Export it again with the branches to watch.")
    validity = parse_interval(xml.value(root, "ConstraintTimeInterval"), path, "ConstraintTimeInterval")
    intervals = {
        part: parse_interval(xml.value(part, "timeInterval"), path, f"the timeInterval of {part.get('id')!r}")
        for part in (*branches, *actions)
    }
    moment = choose_moment(timestamp, validity, intervals.values(), path)
    # The import would check the day's other hours, and then skip them.
    _remove(root, {part for part, interval in intervals.items() if moment not in interval})
    spellings = spellings_of(element.get("id", "") for element in root.iter())
    _clean(root, nodes := Nodes(grid))
    watched = [branch for branch in branches if moment in intervals[branch] and _is_watched(branch)]
    actions = [action for action in actions if moment in intervals[action]]
    hvdc_variants = list(filter(_sets_an_hvdc, actions))
    # The import makes nothing of them, and fails on two at one node.
    _remove(root, set(hvdc_variants))
    # For one of these, it would refuse the whole file.
    at_lone_x_nodes = [action for action in actions if _switches_a_lone_half(action, nodes)]
    _remove(root, set(at_lone_x_nodes))
    _check_limits(watched, path)
    complete_current_limits(grid, _ends(watched), path)
    extensions: dict[str, dict[str, Any]] = {}
    for branch in watched:
        extensions |= dict.fromkeys(_cnec_ids(branch), _extensions(branch, path))
        if (own := branch.get("id", "")) in spellings:
            spellings |= {name: spellings[own] + name.removeprefix(own) for name in _cnec_ids(branch)}
    naming = _naming(spellings, watched, actions)
    return CracFile(
        name="crac.xml",
        content=_serialised(root),
        extensions=extensions,
        usage_rules={action.get("id", ""): _rules(action) for action in actions},
        hvdc_variants=hvdc_variants,
        not_imported={action.get("id", ""): _LONE_HALF for action in at_lone_x_nodes},
        lost_hubs=_lost_hubs(watched),
        cnec_ids=list(extensions),
        log_level=logging.DEBUG,
        naming=naming,
        moment=moment,
        counts_from_x_nodes=True,
        warnings=_about_lost_converters(watched, path),
    )


def _remove(root: Element, parts: set[Element]) -> None:
    for section in root:
        section[:] = [part for part in section if part not in parts]


def _clean(root: Element, nodes: Nodes) -> None:
    exact_ids = told_apart_by_spaces(element.get("id", "") for element in root.iter())

    def stripped(given: str) -> str:
        # The schema wants some attributes not to be empty, and a blank will do.
        return given if given in exact_ids else given.strip() or given

    for element in root.iter():
        tag, text = xml.name(element), element.text or ""
        element.text = _clean_text(tag, stripped(text) if tag.endswith(("Id", "Justification")) else text.strip())
        for key, given in element.items():
            if key in ("from", "to", "node", "code"):
                element.set(key, nodes.spelt(given))
            else:
                element.set(key, given.strip().upper() if key in ("type", "order") else stripped(given))
    for action in xml.descendants(root, "action"):
        action[:] = sorted(action, key=lambda child: _PLACES_IN_AN_ACTION.get(xml.name(child), math.inf))


def _check_limits(branches: list[Element], path: Path) -> None:
    """For one that is no number or negative, the import would take the grid's. A 0 is meant to say that."""
    for branch in branches:
        for limit in (child for child in branch if xml.name(child) in _LIMITS):
            place = f"the {xml.name(limit)} of {branch.get('id')!r}"
            if xml.number(limit.text or "", path, place) < 0:
                raise refuse(
                    path, f"{place} is {limit.text}. Give a positive limit; `direction` says which way it holds."
                )


def _naming(spellings: dict[str, str], branches: list[Element], actions: list[Element]) -> Naming:
    lines = ((branch, line) for branch in branches for line in xml.children(branch, "branch"))
    outages = (outage for branch in branches for outage in xml.children(branch, "outage"))
    return Naming(
        spellings,
        cnecs=names_by_id((key, line.get("name")) for branch, line in lines for key in _cnec_ids(branch)),
        others=names_by_id((part.get("id"), part.get("name")) for part in (*outages, *actions)),
    )


def _lost_hubs(branches: list[Element]) -> dict[str, list[str]]:
    outages = (outage for branch in branches for outage in xml.children(branch, "outage"))
    return {
        outage.get("id", ""): [link.get(end, "").strip().upper() for link in links for end in ("from", "to")]
        for outage in outages
        if (links := xml.children(outage, "hvdcVH"))
    }


def _about_lost_converters(branches: list[Element], path: Path) -> list[str]:
    """The schema lets an outage take an HVDC converter, and the import passes over it."""
    outages = (outage for branch in branches for outage in xml.children(branch, "outage"))
    if ids := [outage.get("id", "") for outage in outages if xml.children(outage, "DCCNV")]:
        return [f"The outages {some(ids)} of {path.name} lose an HVDC converter (DCCNV). That loss is not computed."]
    return []


def _clean_text(tag: str, text: str) -> str:
    if text.lower() in ("true", "false") and tag not in ("afterCOId", "PSTGroupId"):
        return text.lower()
    if tag in _IN_CAPITALS:
        return text.upper()
    if tag in _NUMBERS and _NUMBER.fullmatch(text):
        # The schema wants -3 for a tap of -3.0, and 1000 for 1e3.
        return format(Decimal(text).normalize(), "f")
    return text


def _name_the_schema(root: Element, text: str, path: Path) -> None:
    """The import goes by the first mention of a schema's file, wherever it is, and refuses a file without one."""
    mention = re.search(r"flowbasedconstraintdocument-(\d\d)", text, re.IGNORECASE)
    version = int(mention[1]) if mention else _LATEST_SCHEMA
    if version < _FIRST_SCHEMA:
        raise refuse(path, f"is a CBCORA of version {version}, which is not supported. Give {_FIRST_SCHEMA} or later.")
    root.set(_SCHEMA_LOCATION, f"flowbasedconstraintdocument-{version}.xsd")


def _ends(branches: Iterable[Element]) -> set[str]:
    lines = (line for branch in branches for line in xml.children(branch, "branch"))
    return {line.get(end, "") for line in lines for end in ("from", "to")}


def _serialised(root: Element) -> bytes:
    """With the schema's namespace as the default one, as in the files that OpenRAO is given."""
    for element in root.iter():
        element.tag = xml.name(element)
        if "name" in element.attrib:  # we have read it, and the schema would refuse most letters beyond ASCII
            element.set("name", "name")
    root.set("xmlns", "flowbased")
    return b'<?xml version="1.0" encoding="UTF-8"?>\n' + tostring(root, encoding="unicode").encode()


def _is_set(element: Element, tag: str) -> bool:
    return xml.value(element, tag) in ("true", "1")


def _is_watched(branch: Element) -> bool:
    return _is_set(branch, "CNEC") or _is_set(branch, "MNEC")


def _cnec_ids(branch: Element) -> list[str]:
    instants = ["outage", "curative"] if xml.children(branch, "outage") else ["preventive"]
    return [f"{branch.get('id')} - {instant}" for instant in instants]


def _extensions(critical: Element, path: Path) -> dict[str, Any]:
    """What minRAMfactor does not reserve for trade, as the extension that a JSON CRAC would have."""
    given = xml.value(critical, "minRAMfactor")
    if not given or not any(map(_crosses_a_border, xml.children(critical, "branch"))):
        return {}
    place = f"the minRAMfactor of {critical.get('id')!r}"
    if not 0 <= (percent := xml.number(given, path, place)) <= 100:
        raise refuse(path, f"{place} is {given}. Give a percentage from 0 to 100.")
    return {"LoopFlowThreshold": {"inputThreshold": 1 - percent / 100, "inputThresholdUnit": "percent_imax"}}


def _crosses_a_border(branch: Element) -> bool:
    suffix = re.search(r"\[([A-Z]{2})\]$", branch.get("name", ""))
    named = suffix is not None and suffix[1] in _COUNTRY_CODES
    return named or branch.get("from", "")[:1] != branch.get("to", "")[:1]


def _sets_an_hvdc(variant: Element) -> bool:
    return any(action.get("type") == "HVDCSETPOINT" for action in xml.descendants(variant, "action"))


def _switches_a_lone_half(variant: Element, nodes: Nodes) -> bool:
    switchings = (action for action in xml.descendants(variant, "action") if action.get("type") == "STATUS")
    return any(
        nodes.is_lone_half([line.get("from", ""), line.get("to", "")], line.get("order") or line.get("elementName", ""))
        for action in switchings
        for line in xml.children(action, "branch")
    )


def _rules(action: Element) -> list[UsageRule]:
    rules = []
    for one in xml.children(action, "actionsSet"):
        if _is_set(one, "preventive"):
            rules.append(UsageRule("preventive"))
        if _is_set(one, "curative"):
            rules += [UsageRule("curative", contingency=name.text) for name in xml.descendants(one, "afterCOId")]
    return rules
