"""A model against measurements: validation, and the fitting of its parameters."""

from cosim.studies.calibration.commands import calibrate, validate
from cosim.studies.calibration.result import Validation

__all__ = ["Validation", "calibrate", "validate"]
