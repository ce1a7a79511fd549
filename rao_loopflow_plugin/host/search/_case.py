"""A study, as the plugins see it."""

from ...contract import SimpleCase
from ..flows import Calculator, net_positions


def new_case(calculator: Calculator) -> SimpleCase:
    study = calculator.study
    exports = study.programme
    if exports is None:
        exports = net_positions(study.grid, calculator.methods.base_powers) if study.zones else {}
    return SimpleCase(
        parameters=study.settings.raw,
        unit=study.settings.unit,
        cnecs=study.crac.cnecs.sides,
        zones=list(study.zones),
        net_positions=exports,
    )
