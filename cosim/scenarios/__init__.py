"""Scenario files: their schema, the built-in ones, and how a base and changes combine."""

from cosim.scenarios.load import Changes, Source, builtin_names, load_scenario
from cosim.scenarios.schema import Scenario
from cosim.scenarios.template import init

__all__ = ["Changes", "Scenario", "Source", "builtin_names", "init", "load_scenario"]
