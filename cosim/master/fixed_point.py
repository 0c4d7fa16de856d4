"""Solving x = g(x), for algebraic loops and iterated coupling."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from cosim.errors import RunError

Function = Callable[[list[Any]], list[Any]]
_GOOD_CONTRACTION = 0.2
_HALVINGS = 12


def solve(
    g: Function, guess: list[Any], nominals: Sequence[float | None], tolerance: float, limit: int
) -> bool:
    """Whether a solution was found. If so, the last call of `g` was made with it.

    `nominals` holds None for each entry that is not a real number. Substitution is tried first, since it
    ends at once if the loop is only declared. Where it is slow or diverges, Newton's method takes over.
    Nothing is remembered between calls, so that a restored state repeats exactly.
    """
    x, image = guess, g(guess)
    if image == x:
        return True
    problem = _Problem(g, nominals, tolerance, x, image)
    for _ in range(limit):
        error = problem.error(x, image)
        discrete_rest = all(x[i] == image[i] for i in problem.discrete)
        if error <= tolerance and discrete_rest:
            return True
        if problem.needs_newton and discrete_rest and (better := problem.newton(x, image)):
            x, image = better
            continue
        x, image = image, g(image)
        problem.needs_newton |= problem.error(x, image) > _GOOD_CONTRACTION * error
    return problem.error(x, image) <= tolerance and all(x[i] == image[i] for i in problem.discrete)


class _Problem:
    def __init__(
        self, g: Function, nominals: Sequence[float | None], tolerance: float, x: list[Any], image: list[Any]
    ) -> None:
        self._g = g
        self._real = [i for i, nominal in enumerate(nominals) if nominal is not None]
        self.discrete = [i for i, nominal in enumerate(nominals) if nominal is None]
        # Fixed for the whole solution, so that running away to infinity cannot pass for convergence.
        self._scale = np.maximum(
            self._reals(list(nominals)), np.maximum(abs(self._reals(x)), abs(self._reals(image)))
        )
        self._perturbation = 0.1 * tolerance**0.5
        self.needs_newton = False

    def _reals(self, x: list[Any]) -> NDArray[np.float64]:
        return np.array([x[i] for i in self._real], dtype=np.float64)

    def _residual(self, x: list[Any], image: list[Any]) -> NDArray[np.float64]:
        return (self._reals(image) - self._reals(x)) / self._scale

    def error(self, x: list[Any], image: list[Any]) -> float:
        return float(np.linalg.norm(self._residual(x, image)))

    def _moved(self, x: list[Any], scaled_move: NDArray[np.float64]) -> list[Any]:
        moved = list(x)
        for i, move in zip(self._real, (scaled_move * self._scale).tolist(), strict=True):
            moved[i] += move
        return moved

    def newton(self, x: list[Any], image: list[Any]) -> tuple[list[Any], list[Any]] | None:
        """A damped step that lowers the error, if there is one."""
        residual, error = self._residual(x, image), self.error(x, image)
        probes = [self._moved(x, self._perturbation * direction) for direction in np.eye(len(residual))]
        columns = [self._residual(probe, self._g(probe)) - residual for probe in probes]
        move = np.linalg.lstsq(np.column_stack(columns) / self._perturbation, -residual, rcond=1e-10)[0]
        for halving in range(_HALVINGS):
            trial = self._moved(x, move / 2**halving)
            try:
                trial_image = self._g(trial)
            except RunError:
                continue  # outside the range in which the model is valid
            if self.error(trial, trial_image) < error:
                return trial, trial_image
        return None
