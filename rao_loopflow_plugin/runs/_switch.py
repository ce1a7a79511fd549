"""Loop flows whatever the switch says."""

from collections.abc import Sequence

import attrs

from ..common import SWITCHES, folded
from ..contract import SimpleCase, hookimpl
from ..host.flows import Calculator
from ..host.search import new_case


def switched(calculator: Calculator, *, on: bool) -> SimpleCase:
    others = {key: value for key, value in calculator.study.settings.raw.items() if folded(key) not in SWITCHES}
    return attrs.evolve(new_case(calculator), parameters={**others, SWITCHES[0]: on})


@attrs.frozen(eq=False)
class PtdfsOf:
    """A plugin that asks for the PTDFs of these CNECs, so that their loop flows are reported, limited or not."""

    rows: Sequence[int]

    @hookimpl
    def rao_request_ptdf(self) -> Sequence[int]:
        return self.rows
