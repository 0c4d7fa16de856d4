"""The rollout kernel: a model's equations for many candidate plans at once."""

from cosim.compiler.kernel.rollout import Kernel

__all__ = ["Kernel"]
