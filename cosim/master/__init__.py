"""The co-simulation master: systems of FMUs and blocks, and sessions that run them."""

from cosim.master.checkpoints import Checkpoints
from cosim.master.context import HORIZON_MARGIN, Context
from cosim.master.decisions import DecisionSettings
from cosim.master.faults import FaultSettings
from cosim.master.objective import Objective, ObjectiveSettings
from cosim.master.protocols import Controller, Observation, Predictor
from cosim.master.rollback import RollbackPredictor
from cosim.master.session import Session, Snapshot
from cosim.master.settings import BlockSettings, Command, Connection, CouplingSettings, FmuSettings
from cosim.master.signals import Signal
from cosim.master.step_check import coupling_error
from cosim.master.system import System

__all__ = [
    "HORIZON_MARGIN",
    "BlockSettings",
    "Checkpoints",
    "Command",
    "Connection",
    "Context",
    "Controller",
    "CouplingSettings",
    "DecisionSettings",
    "FaultSettings",
    "FmuSettings",
    "Objective",
    "ObjectiveSettings",
    "Observation",
    "Predictor",
    "RollbackPredictor",
    "Session",
    "Signal",
    "Snapshot",
    "System",
    "coupling_error",
]
