"""KPIs, the result folder and the report."""

from cosim.results.folder import open_result
from cosim.results.result import Comparison, Result

__all__ = ["Comparison", "Result", "open_result"]
