"""Getting readable causes out of pypowsybl."""

import contextlib
import logging
import re
from collections.abc import Iterator
from pathlib import Path

from pypowsybl import PyPowsyblError

from ._text import refuse


class _Collector(logging.Handler):
    def __init__(self) -> None:
        super().__init__(logging.ERROR)
        self.messages: list[str] = []

    def emit(self, record: logging.LogRecord) -> None:
        self.messages.append(record.getMessage())


def cause(error: object) -> str:
    """A Java message without its class names and stack."""
    lines = [line for line in str(error).splitlines() if not line.startswith(("\t", " at ", "com."))]
    text = " ".join(lines) or str(error).partition("\n")[0]
    return re.sub(r"([a-z]\w*\.)+[A-Z][\w$]*: |\[ERROR\] ", "", text).strip().rstrip(".")[:500]


@contextlib.contextmanager
def importing(path: Path, remedy: str, *, cause_in_log: bool = False) -> Iterator[None]:
    """Turn pypowsybl's refusal of a file into an `InputError`. Its CRAC reader tells why only in its log."""
    logger, collector = logging.getLogger("powsybl"), _Collector()
    level = logger.level
    # Also a matter of speed: the readers log a line or two for every branch and CNEC.
    logger.setLevel(logging.ERROR if cause_in_log else logging.CRITICAL)
    logger.addHandler(collector)
    try:
        yield
    except PyPowsyblError as error:
        reason = cause(collector.messages[0] if collector.messages else error)
        raise refuse(path, f"pypowsybl cannot read it: {reason}. {remedy}") from None
    finally:
        logger.removeHandler(collector)
        logger.setLevel(level)
