"""The equations that hold at all times: solved, or refused with what is wrong with them."""

from cosim.compiler.front import values as v
from cosim.compiler.front.lowering import Equations
from cosim.compiler.front.sorting import Solution, Unknown, incidence, match, solve
from cosim.errors import InputError


def sort_dynamics(model: Equations) -> Solution:
    elements = model.variables.elements
    unknowns = {
        name: Unknown(symbol, each.discrete, has_guess=not v.known(each.start) or each.start != 0)
        if (each := elements.get(name))
        else Unknown(symbol)
        for name, symbol in model.unknowns().items()
    }
    for name in model.reinits.keys() - model.derivatives.keys():
        raise InputError(
            f"{elements[name].place}: reinit({name}) needs a state, but der({name}) is never used."
        )
    rows = incidence(model.residuals, unknowns)
    matched = match(rows, unknowns)
    surplus = [row for row in range(len(rows)) if row not in matched]
    missing = sorted(set(unknowns) - set(matched.values()))
    if surplus:
        place, involved = model.residuals[surplus[0]].place, _competing(surplus[0], rows, matched)
        states = sorted(
            {
                n
                for row in involved
                for n in v.symbols_in(model.residuals[row].value)
                if n in model.derivatives
            }
        )
        if states and missing:
            raise InputError(
                f"{place}: the model has a higher index: an equation constrains the states "
                f"{', '.join(states[:8])}. The built-in compiler does not reduce the index: "
                "remove a state, or put a resistance between them."
            )
        lacking = f", and none determines {', '.join(missing[:8])}" if missing else ""
        raise InputError(f"{place}: this equation is one too many{lacking}.")
    if missing:
        place = elements[missing[0].removeprefix("der(").removesuffix(")")].place
        raise InputError(f"{place}: no equation determines {', '.join(missing[:8])}.")
    return solve(model.residuals, unknowns)


def _competing(row: int, rows: list[list[str]], matched: dict[int, str]) -> set[int]:
    """The equations that together have one unknown too few."""
    row_of = {name: each for each, name in matched.items()}
    found = {row}
    queue = [row]
    for current in queue:
        for other in {row_of[name] for name in rows[current] if name in row_of} - found:
            found.add(other)
            queue.append(other)
    return found
