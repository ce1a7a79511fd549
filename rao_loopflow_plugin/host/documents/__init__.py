"""XML documents and their time intervals. It needs no grid, so a day can read its header without pypowsybl."""

from . import _xml as xml
from ._time import Interval, choose_moment, parse_interval, parse_steps, parse_validity

__all__ = ["Interval", "choose_moment", "parse_interval", "parse_steps", "parse_validity", "xml"]
