"""Telling what a file is, when it is not what its option asks for."""

import re
from pathlib import Path

from ...contract import InputError
from ._text import refuse

GRID, CRAC, GLSK, PARAMETERS = "a grid", "a CRAC", "a GLSK", "a parameter file"
REFPROG, HUBS, RESULT = "a reference programme", "a virtual-hubs file", "a result"
CRAC_PARAMETERS, REQUEST = "CRAC creation parameters", "a RAO request"

_WHAT_TO_GIVE = {
    GRID: "a grid that pypowsybl reads, such as UCTE, XIIDM or zipped CGMES",
    CRAC: "a JSON or CBCORA CRAC",
    GLSK: "a UCTE or CIM GLSK",
    PARAMETERS: "JSON parameters or PowSyBl's YAML configuration",
    CRAC_PARAMETERS: "OpenRAO's CRAC creation parameters, in JSON",
    REFPROG: "a RefProg, whose root is <PublicationDocument>",
    HUBS: "OpenRAO's virtual hubs, in XML or JSON",
    REQUEST: "Core's F302, whose root is <RequestMessage>",
}
_ROOT = r"<([\w.-]+:)?{}[\s/>]".format
# The first sign that fits decides. Each has the kind of file and, if we do not read it, its format.
_SIGNS = [
    (_ROOT("CRACDocument"), CRAC, "a CSE CRAC"),
    (_ROOT("CRAC_MarketDocument"), CRAC, "a CIM CRAC"),
    (_ROOT("(AssessedElement|OrdinaryContingency|GridStateAlterationRemedialAction)"), CRAC, "an NC CRAC"),
    (_ROOT("(PropGSKBlock|PropLSKBlock|(Reserve|MeritOrder|Manual)[GL]SKBlock)"), GLSK, "a CSE GLSK"),
    (_ROOT("(PowerShiftKeyStrategy|PowerShiftKeySchedule|GLSKStrategy|GLSKSchedule)"), GLSK, "an NC GLSK"),
    (_ROOT("(Publication|ReportingInformation|Schedule)_MarketDocument"), REFPROG, "a CIM market document"),
    (_ROOT("config"), PARAMETERS, "PowSyBl's XML configuration"),
    (_ROOT("FlowBasedConstraintDocument") + r'|"type"\s*:\s*"CRAC"', CRAC, ""),
    (_ROOT("(GSKDocument|GLSK_MarketDocument)"), GLSK, ""),
    (_ROOT("PublicationDocument"), REFPROG, ""),
    (_ROOT("RequestMessage"), REQUEST, ""),
    (_ROOT("(VirtualHubs|InternalHVDCs)") + r'|"virtualHubs"\s*:', HUBS, ""),
    (_ROOT("(network|FullModel)") + r'|\A\s*##[CN]\b(?s:.*)^\s*##Z|"(substations|caseDate)"\s*:', GRID, ""),
    (r'"(crac-factory|default-monitored-line-side|FbConstraintCracCreatorParameters)"\s*:', CRAC_PARAMETERS, ""),
    (r'"format_version"\s*:|"type"\s*:\s*"RAO_RESULT"', RESULT, ""),
    (
        r'^[\s{]*"?(rao-|search-tree-)?(objective-function|loop-flow-[\w-]+|with-loop-flow-limitation)"?\s*:',
        PARAMETERS,
        "",
    ),
]
_HEAD = 200_000


def identified(text: str) -> tuple[str, str]:
    """The kind of file, and its format if that is one that we do not read. Either may be empty."""
    head = text[:_HEAD]
    for sign, kind, unread in _SIGNS:
        if re.search(sign, head, re.IGNORECASE | re.MULTILINE):
            return kind, unread
    return "", ""


def wrong_file(path: Path, text: str, wanted: str, evidence: str) -> InputError:
    """`evidence` says what is amiss, for a file that is nothing known."""
    kind, unread = identified(text)
    remedy = f"Give {_WHAT_TO_GIVE[wanted]}."
    if unread and kind == wanted:
        return refuse(path, f"is {unread}, a format that is not supported. {remedy}")
    if kind and kind != wanted:
        return refuse(path, f"is {unread or kind}, not {wanted}. Are files swapped?")
    return refuse(path, f"is in no supported format for {wanted}: {evidence}. {remedy}")


def opening(text: str) -> str:
    return f"it starts with {text.lstrip()[:20]!r}"
