"""inStream and actualStream, for the models in which rumoca cannot resolve them: arrays of components.

Each call is disguised as a homotopy with a marker, and mixed here by the connections' flow balances.
"""

import re
from collections.abc import Callable

from cosim.compiler.front import values as v
from cosim.compiler.front.builtins import PURE, divide, scale, total
from cosim.compiler.front.syntax import FlatModel
from cosim.compiler.front.values import Scalar

MARKERS = {1.25e-301: "inStream", 2.25e-301: "actualStream"}
_SMALLEST_FLOW = 1e-7


def disguise_streams(text: str) -> str:
    for marker, name in MARKERS.items():
        text = re.sub(rf"\b{name}\s*\(", f"homotopy({marker}, ", text)
    return text


class Streams:
    def __init__(self, flat: FlatModel, variable: Callable[[str], Scalar]) -> None:
        self._variable = variable
        self._declared = flat.declarations
        self._flow_of = {_connector(name): name for name, each in flat.declarations.items() if each.is_flow}
        self._set_of = {
            flow: flows for flows in flat.flow_balances for flow, inside in flows.items() if inside
        }

    def inflow(self, name: str) -> Scalar:
        own, member = self._flow_of[_connector(name)], name.removeprefix(_connector(name))
        weights, values = [], []
        for flow, inside in self._set_of.get(own, {}).items():
            if flow != own:
                other = _connector(flow) + member
                weights.append(
                    PURE["max"](scale(-1.0 if inside else 1.0, self._variable(flow)), _SMALLEST_FLOW)
                )
                values.append(self._variable(other) if inside else self.inflow(other))
        if not values:
            return self._variable(f"{name}_in" if f"{name}_in" in self._declared else name)
        return values[0] if len(values) == 1 else divide(total(scale(weights, values)), total(weights))

    def actual(self, name: str) -> Scalar:
        entering = v.folded(self._variable(self._flow_of[_connector(name)]) > 0)
        return v.select(entering, self.inflow(name), self._variable(name))


def _connector(name: str) -> str:
    return name.rpartition(".")[0]
