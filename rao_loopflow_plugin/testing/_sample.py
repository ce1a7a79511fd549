"""A grid whose every flow is known in closed form: one ring through three zones.

FA --PST-- FB ---- BA ---- DA ==== FA

Each branch has 10 ohm, except the two circuits of FA-DA, which have 20 each.
"""

import json
import math
import random
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from ..common import Flags, Floats
from ..contract import SimpleCase, SimpleCnec

CNEC_IDS = ("FR-BE", "BE-DE", "FR-DE")
NET_POSITIONS = {"BE": 200.0, "DE": -1200.0, "FR": 1000.0}
THRESHOLDS = (150.0, 400.0, 400.0)
# Odd enough to tell the plugin's columns from the host's, and high enough that violating never pays.
VIOLATION_COST = 37.25

_FILES = Path(__file__).parent / "sample"
_FLOW_LIMITS = (2000.0, 2000.0, 300.0)
# Too small to change any flow, yet single precision keeps it.
_MARK = 1e-30
_SLACK_COLUMN = [*NET_POSITIONS].index("DE")


@attrs.frozen
class Sample:
    """The kit's grid: as files, and as numbers for hosts that do not read these formats.

    It has one PST, with taps from -16 to 16, and one network action, which opens a second FR-DE circuit.
    """

    parameters: Path
    network: Path = attrs.field(default=_FILES / "network.uct", kw_only=True)
    crac: Path = attrs.field(default=_FILES / "crac.json", init=False)
    glsk: Path = attrs.field(default=_FILES / "glsk.xml", init=False)

    def case(self) -> SimpleCase:
        """A new case in MW, without its initial state."""
        cnecs = [
            SimpleCnec(
                name,
                countries=name.split("-"),
                nominal_kv=380.0,
                flow_limit=limit,
                extensions={"LoopFlowThreshold": {"inputThreshold": threshold, "inputThresholdUnit": "megawatt"}},
            )
            for name, limit, threshold in zip(CNEC_IDS, _FLOW_LIMITS, THRESHOLDS, strict=True)
        ]
        parameters = json.loads(self.parameters.read_text())
        return SimpleCase(parameters=parameters, cnecs=cnecs, zones=[*NET_POSITIONS], net_positions={**NET_POSITIONS})

    def flows(self, tap: float = 0, *, opened: bool = False) -> Floats:
        """The DC flow of each CNEC of `case()`, in MW."""
        return true_flows(opened, 380**2 * 2 * math.atan(0.0034 * tap) / _ring_ohms(opened))

    def ptdf(self, *, opened: bool = False) -> Floats:
        """One row per CNEC and one column per zone of `case()`, with the slack in DE."""
        return true_ptdf(opened)


@attrs.frozen
class MarkedSample(Sample):
    """No two of its PTDF tables are quite equal, so one that is kept can be told from a new one."""

    runs: list[float] = attrs.field(factory=list, init=False, eq=False, repr=False)  # grows with each computation

    def flows(self, tap: float = 0, *, opened: bool = False) -> Floats:
        if abs(tap) > 1:  # not the taps from which a host takes its first slopes
            self.runs.append(tap)
        return super().flows(tap, opened=opened)

    def ptdf(self, *, opened: bool = False) -> Floats:
        # Drawn, not counted, as a host's workers may each have a copy of the sample.
        mark = _MARK * random.SystemRandom().uniform(1, 2)
        self.runs.append(mark)
        ptdf = super().ptdf(opened=opened)
        ptdf[:, _SLACK_COLUMN] = mark
        return ptdf


def is_marked(ptdf: Floats) -> Flags:
    """Which rows come from a `MarkedSample`."""
    marked: Flags = (ptdf[:, _SLACK_COLUMN] >= _MARK) & (ptdf[:, _SLACK_COLUMN] <= 2 * _MARK)
    return marked


def write_asymmetrical_network(path: Path) -> Path:
    """An asymmetrical PST changes its ratio with the tap, and so the PTDFs, by less than the kit's tolerance."""
    path.write_text((_FILES / "network.uct").read_text().replace("SYMM", "ASYM"))
    return path


def parameters_for(level: str) -> dict[str, Any]:
    load_flow = {"version": "1.10", "dc": True, "balanceType": "PROPORTIONAL_TO_GENERATION_P"}
    tuning = {
        "loop-flow-parameters": {"ptdf-approximation": level, "violation-cost": VIOLATION_COST},
        "load-flow-and-sensitivity-computation": {
            "sensitivity-parameters": {"version": "1.0", "load-flow-parameters": load_flow}
        },
    }
    return {
        "version": "3.4",
        "objective-function": {"type": "MAX_MIN_MARGIN"},
        "loop-flow-parameters": {},
        "extensions": {"open-rao-search-tree-parameters": tuning},
    }


def true_flows(opened: bool, shift: float = 0.0) -> Floats:
    """With `shift` MW that the PST drives round the ring, from FB towards BA."""
    return _ring(opened, at_fa=1400, at_fb=-400, at_ba=200, shift=shift)


def true_ptdf(opened: bool) -> Floats:
    return np.column_stack([_ring(opened, at_ba=1), _ring(opened), _ring(opened, at_fa=1)])


def _ring_ohms(opened: bool) -> float:
    return 50.0 if opened else 40.0


def _ring(opened: bool, at_fa: float = 0, at_fb: float = 0, at_ba: float = 0, shift: float = 0) -> Floats:
    """The CNECs' flows when DA takes up these injections. The angles round the ring add up to nothing."""
    direct_ohms = _ring_ohms(opened) - 30
    through_pst = (direct_ohms * at_fa - 20 * at_fb - 10 * at_ba) / _ring_ohms(opened) + shift
    circuits = 1 if opened else 2
    return np.array([through_pst + at_fb, through_pst + at_fb + at_ba, (at_fa - through_pst) / circuits])
