"""Running many cases of a scenario, on the local cores or on a Dask cluster."""

from cosim.studies.batch.cases import Cases, Placement, kpi_frame, run_cases
from cosim.studies.batch.jobs import Outcome

__all__ = ["Cases", "Outcome", "Placement", "kpi_frame", "run_cases"]
