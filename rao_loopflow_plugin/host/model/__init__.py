"""CNECs, actions, decisions and settings: plain data, with no files and no solver."""

from ._actions import CracRangeAction, Hvdc, Injection, NetworkAction, Pst, Stage, SwitchPair
from ._catalogue import Catalogue, Naming, Use
from ._cnecs import NO_SUM, Cnecs, Side, least, relative
from ._decision import Decision, Measures, Procedure
from ._movable import movable, movable_in
from ._perimeter import Perimeter
from ._settings import CurativeRules, MnecRules, RelativeMargin, Settings
from ._study import Crac, Study, Zones
from ._usage import Counted, UsageLimit

__all__ = [
    "NO_SUM",
    "Catalogue",
    "Cnecs",
    "Counted",
    "Crac",
    "CracRangeAction",
    "CurativeRules",
    "Decision",
    "Hvdc",
    "Injection",
    "Measures",
    "MnecRules",
    "Naming",
    "NetworkAction",
    "Perimeter",
    "Procedure",
    "Pst",
    "RelativeMargin",
    "Settings",
    "Side",
    "Stage",
    "Study",
    "SwitchPair",
    "UsageLimit",
    "Use",
    "Zones",
    "least",
    "movable",
    "movable_in",
    "relative",
]
