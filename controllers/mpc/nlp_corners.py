"""min, max and abs with rounded corners, on which Newton's method does not jump back and forth."""

from collections.abc import Callable
from typing import Any

import casadi as ca
import numpy as np

from controllers.mpc.moves import Array

_NARROWEST = 1e-9


class Corners:
    """Collects the corners of some expressions. Each has a symbol for its width, which suits its unit."""

    def __init__(self, can_move: Callable[[Any], bool] = lambda gap: not gap.is_constant()) -> None:
        self._can_move = can_move
        self.gaps: list[Any] = []
        """The difference of each corner's two sides."""
        self._widths: list[Any] = []

    @property
    def widths(self) -> Any:
        return column(self._widths)

    def maximum(self, a: Any, b: Any) -> Any:
        """Exact where the sides differ by more than the width, and twice differentiable throughout."""
        gap = ca.SX(a - b)
        if not self._can_move(gap):
            return ca.fmax(a, b)
        width = ca.SX.sym("width")
        self.gaps.append(gap)
        self._widths.append(width)
        square = (gap / width) ** 2
        rounded = (a + b) / 2 + width * (3 + square * (6 - square)) / 16
        return ca.if_else(square < 1, rounded, ca.fmax(a, b))

    def sharp(self) -> Array:
        return np.full(len(self.gaps), _NARROWEST)


def widths_for(gaps: list[Any], rounding: float) -> Array:
    """A share of how much each gap varies over its samples."""
    spreads = np.nan_to_num([np.std(np.array(gap)) for gap in gaps], nan=0.0, posinf=0.0)
    return np.maximum(rounding * spreads, _NARROWEST)


def column(expressions: Any) -> Any:
    """A symbolic column, even of nothing."""
    return ca.vertcat(ca.SX(0, 1), *expressions)
