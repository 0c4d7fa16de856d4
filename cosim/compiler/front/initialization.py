"""The equations that hold at the start, solved for the states and whatever else is not given."""

from collections.abc import Callable, Sequence

import casadi as ca

from cosim.compiler.front.lowering import Equations, Residual
from cosim.compiler.front.sorting import Solution, Unknown, incidence, match, solve
from cosim.compiler.front.values import Scalar, symbols_in
from cosim.errors import InputError


def solve_initial(
    model: Equations, dynamics: Solution, resolve: Callable[[Sequence[Scalar]], list[Scalar]]
) -> Solution:
    """What the initial equations leave open keeps its start value, and is not part of the solution."""
    elements = model.variables.elements
    given = list(model.initial_residuals)
    required = {
        each.name: Unknown(each.value, has_guess=True) for each in elements.values() if each.role == "free"
    }
    settled = {
        name
        for name in model.derivatives
        if elements[name].fixed and required.keys().isdisjoint(symbols_in(elements[name].start))
    }
    given += [
        Residual(each.value - each.start, each.place)
        for each in elements.values()
        if each.role == "unknown" and each.fixed and not each.discrete and each.name not in settled
    ]
    if not given and not required:
        return Solution()
    for loop in dynamics.loops:
        required |= {symbol.name(): Unknown(symbol, has_guess=True) for symbol in loop.symbols}
        given += [Residual(residual, loop.place) for residual in loop.residuals]
    optional = {
        name: Unknown(elements[name].value, has_guess=True)
        for name in model.derivatives
        if name not in settled
    }
    for each in elements.values():
        if each.discrete and not each.fixed and (memory := model.memories.get(f"pre({each.name})")):
            optional[memory.symbol.name()] = Unknown(memory.symbol, discrete=True)

    values = ca.substitute(ca.SX(ca.vcat(resolve([each.value for each in given]))), model.initial, ca.SX(1))
    residuals = [Residual(values[i], each.place) for i, each in enumerate(given)]
    candidates = required | optional
    matched = match(incidence(residuals, candidates), candidates)
    if surplus := [each.place for row, each in enumerate(residuals) if row not in matched]:
        raise InputError(
            f"{surplus[0]}: this initial condition is one too many: its variables are determined already, "
            "by fixed = true or by other equations."
        )
    if missing := sorted(set(required) - set(matched.values())):
        raise InputError(
            f"{elements[missing[0]].place}: no initial equation determines {', '.join(missing[:5])}."
        )
    return solve(residuals, {name: candidates[name] for name in matched.values()})
