"""Time series for a run: built-in weather and profiles, and users' files."""

from cosim.data.inputs import Inputs, build_inputs
from cosim.data.inspection import describe_data, inspect_data
from cosim.data.reader import read_table
from cosim.data.settings import InputSettings, WeatherSettings, merge_input

__all__ = [
    "InputSettings",
    "Inputs",
    "WeatherSettings",
    "build_inputs",
    "describe_data",
    "inspect_data",
    "merge_input",
    "read_table",
]
