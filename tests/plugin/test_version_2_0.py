"""Version 2.0 of OpenRAO's parameters calls the PTDF level `approximation`."""

import attrs
import pytest

from . import toy


@pytest.mark.parametrize(("level", "asked"), [("FIXED_PTDF", []), ("UPDATE_PTDF_WITH_TOPO", [0])])
def test_its_key_sets_the_ptdf_level(hook, level, asked):
    parameters = {"version": "2.0", "extensions": {"loop-flow-parameters": {"approximation": level}}}
    assert hook.rao_request_ptdf(case=attrs.evolve(toy.case(), parameters=parameters), change="topology") == [asked]


def test_outside_the_section_it_may_be_another_plugins(hook):
    case = toy.case(level="FIXED_PTDF", more={"approximation": "linear"})
    assert hook.rao_request_ptdf(case=case, change="topology") == [[]]
