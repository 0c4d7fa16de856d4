"""Self-contained HTML reports. Python gathers the numbers, and report.js draws them with plotly."""

from cosim.results.report.page import comparison_report, run_report

__all__ = ["comparison_report", "run_report"]
