"""KPIs, the result folder and the report."""

from cosim.results.folder import open_result
from cosim.results.result import Comparison, Result
from cosim.results.weekly import weekly_kpis

__all__ = ["Comparison", "Result", "open_result", "weekly_kpis"]
