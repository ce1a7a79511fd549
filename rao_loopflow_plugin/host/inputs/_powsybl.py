"""Getting readable causes out of pypowsybl."""

import contextlib
import logging
import re
from collections.abc import Callable, Iterator
from pathlib import Path

from pypowsybl import PyPowsyblError

from ..files import refuse

_CBCORA_SCHEMA_FAULT = "FlowBased Constraint Document format is NOT valid"
_REMOVED = re.compile(
    r'\[REMOVED] (Critical branch|Remedial action) "(.*)" was not imported: \w+\. (.*?)\.*', re.DOTALL
)
_NO_REASON = "a value that it needs is missing, empty or out of range, and it does not say which"
# In this order. Java's own complaints about a null or an index tell a user nothing.
_REWORDINGS = {
    r" of class (class )?([a-z]\w*\.)+\w+": "",
    r"([a-z]\w*\.)+[A-Z][\w$]*: |\[ERROR\] |cvc-[\w.-]+: ": "",
    r"\s*\b([a-z]\w*\.)+\w*(Exception|Error)\b": "",
    r"^\s*(null|\w+(Exception|Error)|No value present)\s*$": "",
    r"^(Index -?\d+ out of bounds|Cannot (invoke|read) .* is null).*": "",
    r'For input string: ("[^"]*")': r"\1 is not a valid number",
    r"No enum constant (?:\w+\.)*(\w+)\.(.+)": r"'\2' is not a known \1",
    r"\.? (Please use|Use crac\.)\s?\w+\(?\)?[^.]*\.?": ".",
    r'"flowbased":': "",
    r"Reasons: : ": "Reasons: ",
}
_BETTER_REMEDIES = {
    "couldn't identify current limits": "It needs one for every CNEC: give that branch a permanent limit in the grid.",
    "not distributed according to their key": "Make each injection action's keys proportional to its powers.",
}


Removed = dict[tuple[str, str], str]  # why the import left a part out, by its kind and id


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__()
        self.messages: list[str] = []
        self.removed: Removed = {}

    def emit(self, record: logging.LogRecord) -> None:
        if removed := _REMOVED.fullmatch(record.getMessage()):
            kind, name, reason = removed.groups()
            self.removed[kind, name] = reason.partition(" was removed as ")[2] or reason
        if record.levelno >= logging.ERROR or record.getMessage().startswith(_CBCORA_SCHEMA_FAULT):
            self.messages.append(record.getMessage())


def cause(error: object) -> str:
    """A Java message in plain words, without its class names and stack."""
    lines = [line for line in str(error).splitlines() if not line.startswith(("\t", " at ", "com.", "Caused by"))]
    text = " ".join(lines) or str(error).partition("\n")[0]
    for pattern, plain in _REWORDINGS.items():
        text = re.sub(pattern, plain, text)
    return text.strip().rstrip(".")[:500] or _NO_REASON


@contextlib.contextmanager
def importing(
    path: Path, remedy: str, log_level: int = logging.CRITICAL, hint: Callable[[str], str] = lambda reason: ""
) -> Iterator[Removed]:
    """Turn pypowsybl's refusal of a file into an `InputError`. Its CRAC readers tell why only in their log."""
    logger, collector = logging.getLogger("powsybl"), _Collector()
    level = logger.level
    # Also a matter of speed: the readers log a line or two for every branch and CNEC.
    logger.setLevel(log_level)
    logger.addHandler(collector)
    try:
        yield collector.removed
    except PyPowsyblError as error:
        reason = cause(collector.messages[0] if collector.messages else error)
        remedy = next((better for sign, better in _BETTER_REMEDIES.items() if sign in reason), remedy)
        sentences = (f"pypowsybl cannot read it: {reason}.", hint(reason), remedy)
        raise refuse(path, " ".join(filter(None, sentences))) from None
    finally:
        logger.removeHandler(collector)
        logger.setLevel(level)
