"""Time series for a run: built-in weather and profiles, and users' files."""

from cosim.data.settings import InputSettings, WeatherSettings, merge_input

__all__ = ["InputSettings", "WeatherSettings", "merge_input"]
