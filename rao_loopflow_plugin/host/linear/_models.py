"""Empty python-mip models, set up for the host's problems."""

import functools

import mip


def new_model(solver: str, mip_gap: float) -> mip.Model:
    _free_a_first_model(solver)
    model = mip.Model(sense=mip.MINIMIZE, solver_name=solver)
    model.verbose = 0
    model.cuts = 0  # on these small, dense problems CBC's cuts take longer than they save
    model.lp_method = mip.LP_Method.DUAL  # with thousands of rows, five times faster than CBC's choice
    model.max_mip_gap = mip_gap
    return model


def release(model: mip.Model) -> None:
    """Free the solver's memory now. A model refers to itself, and the collector does not know how much it holds."""
    model.solver = None


def without_heuristics(model: mip.Model) -> None:
    if model.solver_name.upper() == mip.CBC:
        mip.cbc.cbc_set_parameter(model.solver, "heur", "off")


@functools.cache
def _free_a_first_model(solver: str) -> None:
    """cffi holds a lock while it looks up a solver's function for the first time.

    If the garbage collector frees the first model just then, looking up the function that frees it waits for ever.
    """
    release(mip.Model(solver_name=solver))
