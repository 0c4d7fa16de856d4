"""Sweeps: a scenario under many values of its keys."""

from cosim.studies.sweeps.result import Sweep
from cosim.studies.sweeps.study import sweep

__all__ = ["Sweep", "sweep"]
