"""A controller, written as a CasADi function, joined to the model so that the kernel runs the closed loop."""

from dataclasses import replace
from typing import Any

import casadi as ca

from cosim.compiler import program as p
from cosim.compiler.front.recording import record_over
from cosim.compiler.tape import Tape
from cosim.errors import InputError, suggest


def close_loop(program: p.Program, controller: Any) -> tuple[p.Program, p.Update]:
    """The program with the controller's own inputs added, and what the controller does at each step.

    An input of the function that is named like a variable reads it; any other is an input of the rollout.
    An output sets the input of its name, and `next_X` sets the controller's own input X.
    """
    tape = Tape(program.tape)
    variables = {each.name: each for each in program.variables}
    starts = list(program.starts)
    names = controller.name_in()
    for name in (name for name in names if name not in variables):
        node = tape.slot(p.TIME_SLOT if name == "time" else len(starts))
        variables[name] = p.Variable(
            name, "Real", "local" if name == "time" else "input", True, node, len(starts), 0.0
        )
        starts.append(0.0)
    inputs = {name: each.slot or 0 for name, each in variables.items() if each.role == "input"}
    targets = [name if name in inputs else name.removeprefix("next_") for name in controller.name_out()]
    for name in (name for name in targets if name not in inputs):
        raise InputError(f"The controller sets {name!r}, which is no input.{suggest(name, inputs)}")
    symbols = ca.SX.sym("seen", len(names))
    commands = controller.call(ca.vertsplit(symbols))
    nodes = record_over(tape, symbols, lambda i: variables[names[i]].node, commands)
    closed = replace(
        program, tape=[list(node) for node in tape.nodes], variables=list(variables.values()), starts=starts
    )
    return closed, p.Update([inputs[name] for name in targets], nodes)
