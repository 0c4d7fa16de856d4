"""Seeded random models against Python's arithmetic, linear algebra, rumoca's simulator."""

import math
import random

import casadi as ca
import numpy as np
import pytest
import rumoca
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx
from scipy.linalg import expm

from cosim.compiler.elimination import plan_elimination
from cosim.compiler.front.sorting import match
from cosim.compiler.state import read_slots
from cosim.compiler.symbolic import SymbolicModel

# The Modelica text, and the same in Python.
FORMS = [
    ("({} + {})", lambda a, b: a + b),
    ("({} - {})", lambda a, b: a - b),
    ("({} * {})", lambda a, b: a * b),
    ("({} / (1 + {}^2))", lambda a, b: a / (1 + b**2)),
    ("min({}, {})", min),
    ("max({}, {})", max),
    ("atan2({}, 1 + abs({}))", lambda a, b: math.atan2(a, 1 + abs(b))),
    ("((0.5 + abs({})) ^ tanh({}))", lambda a, b: (0.5 + abs(a)) ** math.tanh(b)),
    ("(log(1 + {}^2) * exp(sin({})))", lambda a, b: math.log(1 + a**2) * math.exp(math.sin(b))),
    ("(sqrt(abs({})) + sign({}) + (-2)^3)", lambda a, b: math.sqrt(abs(a)) + np.sign(b) - 8),
    ("(tanh({})^3 + mod({}, 0.37))", lambda a, b: math.tanh(a) ** 3 + b % 0.37),
    ("(if {} > 0.11 and not {} >= 0.23 then 1.5 else u)", None),
]


def random_expression(rng, depth, values):
    if depth == 0:
        name = rng.choice([*values, f"{rng.uniform(0.1, 2):.3f}"])
        return name, values[name] if name in values else float(name)
    text, operation = rng.choice(FORMS)
    (left, a), (right, b) = (random_expression(rng, rng.randrange(depth), values) for _ in range(2))
    value = operation(a, b) if operation else 1.5 if a > 0.11 and b < 0.23 else values["u"]
    return text.format(left, right), value


def test_random_expressions_in_the_fmu_and_the_kernel(from_text, run):
    rng = random.Random(1)
    cases = [random_expression(rng, 4, {"u": -0.71, "w": 1.3, "p": 0.4}) for _ in range(150)]
    equations = "".join(f"output Real y{i} = {text};\n" for i, (text, _) in enumerate(cases))
    model = from_text(f"model M input Real u, w; parameter Real p = 9;\n{equations}end M;")
    plant = run(model, {"u": -0.71, "w": 1.3, "p": 0.4})
    names, expected = [f"y{i}" for i in range(len(cases))], [value for _, value in cases]
    assert [plant[name] for name in names] == approx(expected, rel=1e-10, abs=1e-12)
    rolled = model.kernel(names).rollout(plant.saved(), {}, 1.0, 0)
    assert [rolled[name][0, 0] for name in names] == approx(expected, rel=1e-8, abs=1e-9)


@pytest.mark.parametrize("seed", range(3))
def test_shuffled_linear_systems_with_loops(from_text, run, seed):
    rng = np.random.default_rng(seed)
    states, size = 6, 20
    matrix = np.round(rng.uniform(-1, 1, (size, size)) * (rng.random((size, size)) < 0.12), 3) - 3 * np.eye(
        size
    )
    names = [f"v{i}" for i in range(size)]
    rows = [" + ".join(f"({c})*{name}" for c, name in zip(row, names, strict=True) if c) for row in matrix]
    equations = [f"{row} = {f'der(v{i})' if i < states else 0};\n" for i, row in enumerate(rows)]
    declared = "".join(f"Real v{i}{'(start=1, fixed=true)' * (i < states)};" for i in range(size))
    plant = run(from_text(f"model M {declared} equation {''.join(rng.permutation(equations))} end M;")).to(
        0.4
    )
    follow = -np.linalg.solve(matrix[states:, states:], matrix[states:, :states])
    exact = expm(0.4 * (matrix[:states, :states] + matrix[:states, states:] @ follow)) @ np.ones(states)
    assert [plant[name] for name in names] == approx([*exact, *follow @ exact], abs=1e-6)


def test_a_nonlinear_hybrid_model_agrees_with_rumocas_simulator(from_text, run, tmp_path, monkeypatch):
    text = """model M
      Real x[5](start = {1, 0.8, 0.3, -0.2, 0.5}, each fixed = true), z(start = 0.5), v(start = 0);
      Integer count(start = 0, fixed = true);
    equation
      z + 0.3*sin(z) = x[5];
      der(x[1]) = if v > 0.4 then -x[1] else 1 - z;
      for i in 2:5 loop der(x[i]) = tanh(x[i - 1] - x[i])*i; end for;
      der(v) = 1 + 0.1*count;
      when v > 1 then reinit(v, 0); count = pre(count) + 1; end when;
    end M;"""
    monkeypatch.chdir(tmp_path)
    simulated = rumoca.Session(roots=[]).loads(text, model="M")
    expected = simulated.simulate(t=(0, 3), dt=0.5, config=rumoca.SimConfig(rtol=1e-9, atol=1e-10))
    plant = run(from_text(text)).to(3)
    for name in ("x[1]", "x[3]", "x[4]", "x[5]", "z", "v", "count"):
        assert plant[name] == approx(expected[name][-1], abs=1e-5)


def test_the_jacobian_agrees_with_central_differences(from_text, run):
    rng = random.Random(2)
    starts = {"u": -0.71, "w": 1.3, "x": 0.4, "z": 0.6}
    texts = [random_expression(rng, 4, starts)[0] for _ in range(60)]
    texts.append("tan(u) + asin(x) + 2*acos(x) + atan(w) + sinh(u)*cosh(w) + cos(u) + log10(w)")
    rates = (
        "".join(f"Real y{i};" for i in range(len(texts))),
        "".join(f"der(y{i}) = {t};" for i, t in enumerate(texts)),
    )
    model = from_text(
        f"model M Real u(start=-0.71), w(start=1.3), x(start=0.4), z(start=0.6); {rates[0]} equation "
        f"der(u) = 0; der(w) = 0; der(x) = 0; z + sin(z) = u*w + x; {rates[1]} end M;"
    )
    program, plant = model.program, run(model)
    symbolic = SymbolicModel(model.program, read_slots(plant.saved(), model.digest))
    symbols = {**symbolic.states, **symbolic.loop_unknowns}
    slopes = ca.Function(
        "slopes", [*symbols.values()], symbolic._build([node for _, _, node in program.jacobian])
    )
    found = np.zeros((len(texts) + 3, 3))
    for (row, column, _), slope in zip(
        program.jacobian, slopes(*map(symbolic.values.get, symbols)), strict=True
    ):
        found[row, column] = float(slope)
    for column, name in enumerate("uwx"):
        above, below = (run(model, {name: starts[name] + shift}) for shift in (1e-6, -1e-6))
        expected = [(above[f"der({each})"] - below[f"der({each})"]) / 2e-6 for each in program.state_names]
        assert found[:, column] == approx(expected, rel=1e-5, abs=1e-6)


patterns = st.lists(st.tuples(st.integers(0, 7), st.integers(0, 7)), max_size=25)


@given(patterns)
def test_the_planned_fill_in_covers_that_of_gaussian_elimination(entries):
    plan = plan_elimination(8, entries)
    filled = np.eye(8, dtype=bool)
    for row, column in entries:
        filled[plan.order.index(row), plan.order.index(column)] = True
    for k in range(8):
        filled[k:, k:] |= np.outer(filled[k:, k], filled[k, k:])
    assert [list(np.flatnonzero(row)) for row in filled] == plan.rows


@given(patterns)
def test_the_matching_is_as_large_as_the_rank_of_a_random_matrix(entries):
    matrix = np.zeros((8, 8))
    for entry, value in zip(entries, np.random.default_rng(0).uniform(1, 2, 25), strict=False):
        matrix[entry] = value
    matched = match([[str(column) for column in np.flatnonzero(row)] for row in matrix], map(str, range(8)))
    assert len(set(matched.values())) == np.linalg.matrix_rank(matrix)
    assert all(matrix[row, int(name)] for row, name in matched.items())
