"""Systems as SSP 1.0 archives, for exchange with other co-simulation tools."""

from cosim.master.ssp.reading import read_ssp
from cosim.master.ssp.writing import write_ssp

__all__ = ["read_ssp", "write_ssp"]
