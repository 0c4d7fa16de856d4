"""A scenario under a controller that is outside the run: Python by hand, REST, Modbus or Gymnasium."""

from cosim.live.extras import make_env, serve
from cosim.live.pacing import Pacer
from cosim.live.session import LiveSession

__all__ = ["LiveSession", "Pacer", "make_env", "serve"]
