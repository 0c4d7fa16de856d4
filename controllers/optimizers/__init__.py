"""Derivative-free optimisers behind one call, `minimize`, for costs that are evaluated a batch at a time."""

from controllers.optimizers.minimize import METHODS, Budget, Minimum, minimize
from controllers.optimizers.space import Space

__all__ = ["METHODS", "Budget", "Minimum", "Space", "minimize"]
