"""An SSP archive as the tables of a scenario file. Nested systems are flattened."""

import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from cosim.errors import InputError
from cosim.fmi import Fmu, Variable, elements_of, read_fmu
from cosim.fmi.archive import inside, read_xml, unpack
from cosim.master.ssp.names import ANNOTATIONS, IMPLEMENTATIONS, NAMESPACES, STRUCTURE_FILE
from cosim.units import conversion

COMPONENT_LIMIT = 1000
_DEFAULT_ROWS = 500

Place = tuple[str, ...]  # the names of the elements from the top system down
End = tuple[Place, str]  # and a connector's name


def read_ssp(path: Path | str) -> dict[str, Any]:
    """The keys `format`, `time`, `fmus`, `connections` and `coupling`, with the FMUs in the cache."""
    path = Path(path)
    try:
        return _Reader(path).scenario()
    except (KeyError, ValueError, OverflowError) as error:
        raise InputError(f"{path} has a missing or invalid entry: {error}.") from error


@dataclass(frozen=True)
class _Edge:
    source: End
    factor: float
    offset: float
    converts_units: bool


class _Reader:
    def __init__(self, path: Path) -> None:
        self._path = path
        self._folder = unpack(path, "SSP archive", STRUCTURE_FILE)
        self._fmus: dict[Place, Fmu] = {}
        self._tables: dict[Place, dict[str, Any]] = {}
        self._connectors: dict[End, Any] = {}
        self._edges: dict[End, _Edge] = {}  # by the end that receives
        self._values: dict[End, Any] = {}

    def scenario(self) -> dict[str, Any]:
        root = read_xml(self._folder / STRUCTURE_FILE, self._path)
        if (system := root.find("{*}System")) is None:
            raise InputError(f"{self._path} describes no system.")
        self._read_element(system, ())
        connections = list(self._connections())
        for (place, name), value in self._values.items():
            if place in self._tables:
                self._tables[place].setdefault("parameters", {})[name] = value
        fmus = {_member_name(place): table for place, table in self._tables.items()}
        if len(fmus) < len(self._tables):
            raise InputError(f"{self._path} has components whose names differ only in '.' and '_'.")
        annotated = _annotations(system, "Fmu")
        fmus = {name: table | annotated.get(name, {}) for name, table in fmus.items()}
        coupling = _annotations(system, "Coupling").get("", {})
        return {
            "format": 1,
            "time": self._time(root, system),
            "fmus": fmus,
            "connections": connections,
            "coupling": coupling,
        }

    def _refusal(self, feature: str) -> InputError:
        return InputError(f"{self._path} uses {feature}, which is not supported.")

    def _file(self, uri: str) -> Path:
        file = inside(self._folder, unquote(uri), self._path)
        if not file.is_file():
            raise InputError(f"{self._path} refers to {uri!r}, which it does not hold.")
        return file

    def _read_element(self, element: Any, place: Place) -> None:
        for connector in element.iterfind("{*}Connectors/{*}Connector"):
            self._connectors[place, connector.attrib["name"]] = connector
        if _tag(element) == "Component":
            self._read_component(element, place)
        elif _tag(element) == "System":
            for child in element.iterfind("{*}Elements/{*}*"):
                self._read_element(child, (*place, child.attrib["name"]))
            for connection in element.iterfind("{*}Connections/{*}Connection"):
                self._read_connection(connection, place)
        else:
            raise self._refusal(f"a {_tag(element)}")
        # Read last, because a system's values override those of its elements.
        for binding in element.iterfind("{*}ParameterBindings/{*}ParameterBinding"):
            for name, value in self._bound_values(binding):
                if end := self._parameter_end(place, name):
                    self._values[end] = value
                else:  # the standard says to ignore it
                    logging.getLogger("cosim.ssp").warning("%s sets %r, which nothing has.", self._path, name)

    def _read_component(self, component: Any, place: Place) -> None:
        if component.get("type", "application/x-fmu-sharedlibrary") != "application/x-fmu-sharedlibrary":
            raise self._refusal(f"a component of type {component.get('type')}")
        if place in self._fmus:
            raise InputError(f"{self._path} has two components named {place[-1]!r}.")
        if len(self._fmus) >= COMPONENT_LIMIT:
            raise InputError(f"{self._path} has more than {COMPONENT_LIMIT} components.")
        file = self._file(component.attrib["source"])
        self._fmus[place] = read_fmu(file)
        self._tables[place] = table = {"file": str(file)}
        if interface := IMPLEMENTATIONS.get(component.get("implementation")):
            table["interface"] = interface

    def _read_connection(self, connection: Any, system: Place) -> None:
        def end(side: str) -> End:
            element = connection.get(f"{side}Element")
            return (*system, element) if element else system, connection.attrib[f"{side}Connector"]

        source, target = end("start"), end("end")
        for place, name in (source, target):
            if (place, name) not in self._connectors:
                raise InputError(f"{self._path} connects {'.'.join((*place, name))}, which is no connector.")
        # The connectors' kinds give the direction. Seen from inside, a system's input is a source.
        gives = self._connectors[source].get("kind") in ("output", "calculatedParameter")
        if gives == (source[0] == system):
            source, target = target, source
        if target in self._edges:
            raise InputError(f"{self._path} connects {'.'.join((*target[0], target[1]))} twice.")
        converts_units = connection.get("suppressUnitConversion") not in ("true", "1")
        self._edges[target] = _Edge(source, *self._transformation(connection), converts_units)

    def _transformation(self, element: Any) -> tuple[float, float]:
        for child in element.iterfind("{*}*"):
            if _tag(child) == "LinearTransformation":
                return float(child.get("factor", 1)), float(child.get("offset", 0))
            if _tag(child).endswith("Transformation"):
                raise self._refusal(f"a {_tag(child)}")
        return 1.0, 0.0

    def _content(self, element: Any, inline: str) -> Any:
        """A parameter set or mapping, from its own file or from inside the element."""
        if element.get("sourceBase") == "component":
            raise self._refusal("a parameter file inside an FMU")
        content = (
            read_xml(self._file(uri), self._path) if (uri := element.get("source")) else element.find(inline)
        )
        if content is None:
            raise InputError(f"{self._path} has an empty {_tag(element)}.")
        return content

    def _bound_values(self, binding: Any) -> Iterator[tuple[str, Any]]:
        targets: dict[str, list[Any]] = {}
        if (mapping := binding.find("{*}ParameterMapping")) is not None:
            for entry in self._content(mapping, "{*}ParameterMapping").iterfind("{*}MappingEntry"):
                targets.setdefault(entry.attrib["source"], []).append(entry)
        parameters = self._content(binding, "{*}ParameterValues/{*}ParameterSet")
        for parameter in parameters.iterfind("{*}Parameters/{*}Parameter"):
            name = binding.get("prefix", "") + parameter.attrib["name"]
            if mapping is None:
                yield name, _value(parameter, with_unit=True)
            for entry in targets.get(name, ()):
                value = _value(parameter, with_unit=entry.get("suppressUnitConversion") not in ("true", "1"))
                yield entry.attrib["target"], self._scaled(value, *self._transformation(entry))

    def _scaled(self, value: Any, factor: float, offset: float) -> Any:
        if (factor, offset) == (1, 0):
            return value
        if not isinstance(value, float):
            raise self._refusal("a transformation of a parameter that has a unit or is not real")
        return factor * value + offset

    def _parameter_end(self, place: Place, name: str) -> End | None:
        """What a hierarchical name such as `pump.motor.k` means, seen from an element."""
        if place in self._fmus:
            return (place, name) if name in self._fmus[place].variables else None
        if (place, name) in self._connectors:
            return place, name
        children = {other[len(place)] for other in self._fmus if other[: len(place)] == place}
        fitting = (child for child in sorted(children) if name.startswith(child + "."))
        ends = (self._parameter_end((*place, child), name[len(child) + 1 :]) for child in fitting)
        return next(filter(None, ends), None)

    def _connections(self) -> Iterator[dict[str, Any]]:
        """Each FMU's input, traced back through the connectors of the systems around it."""
        for target in self._edges:
            if target[0] not in self._fmus:
                continue
            edge = self._traced(target)
            if edge.source[0] in self._fmus:
                yield self._connection(edge, target)
            elif edge.source in self._values:
                self._values[target] = self._scaled(self._values[edge.source], edge.factor, edge.offset)

    def _traced(self, target: End) -> _Edge:
        edge = self._edges[target]
        for _ in self._edges:
            if edge.source[0] in self._fmus or (earlier := self._edges.get(edge.source)) is None:
                return edge
            factor, offset = edge.factor * earlier.factor, edge.factor * earlier.offset + edge.offset
            edge = _Edge(earlier.source, factor, offset, edge.converts_units and earlier.converts_units)
        raise InputError(f"{self._path} has connectors that feed each other in a circle.")

    def _connection(self, edge: _Edge, target: End) -> dict[str, Any]:
        ends = (edge.source, target)
        factor, offset, converts_units = edge.factor, edge.offset, edge.converts_units
        variables = [self._variable(end) for end in ends]
        units = [
            self._connector_unit(end) or variable.unit for end, variable in zip(ends, variables, strict=True)
        ]
        if converts_units and all(units) and units != [variable.unit for variable in variables]:
            # A connector's unit overrides the FMU's, and the master sees only the latter.
            scale, shift = conversion(units[0], units[1], any(each.is_difference for each in variables))
            factor, offset, converts_units = factor * scale, factor * shift + offset, False
        source_name, target_name = (f"{_member_name(place)}.{name}" for place, name in ends)
        connection: dict[str, Any] = {"from": source_name, "to": target_name}
        connection |= {} if (factor, offset) == (1, 0) else {"factor": factor, "offset": offset}
        return connection | ({} if converts_units else {"convert_units": False})

    def _variable(self, end: End) -> Variable:
        variables, name = self._fmus[end[0]].variables, end[1]
        if name not in variables and not (elements := elements_of(name, variables)):
            raise InputError(f"{self._path} has a connector {name!r} that the FMU {end[0][-1]!r} lacks.")
        return variables[name if name in variables else elements[0]]

    def _connector_unit(self, end: End) -> str:
        return str(next((each.get("unit", "") for each in self._connectors[end].iterfind("{*}Real")), ""))

    def _time(self, root: Any, system: Any) -> dict[str, float]:
        """SSP has no step. It comes from an annotation, the FMUs' shortest default, or the length."""
        experiment = root.find("{*}DefaultExperiment")
        given = {} if experiment is None else experiment.attrib
        defaults = [
            fmu.details.defaultExperiment for fmu in self._fmus.values() if fmu.details.defaultExperiment
        ]
        start = float(given.get("startTime", 0))
        stops = [float(each.stopTime) for each in defaults if each.stopTime]
        stop = float(given.get("stopTime", max(stops, default=start + 1)))
        if not start < stop:
            raise InputError(
                f"{self._path} stops at {stop:g} s, which is not after its start at {start:g} s."
            )
        annotated = [_annotations(system, "Time").get("", {}).get("step")]
        annotated += [each.get("baseStepSize") for each in root.iter("{*}FixedStepAlgorithm")]  # libcosim's
        annotated += [each.get("stepSize") for each in root.iter("{*}FixedStepMaster")]  # OMSimulator's
        if step := float(next(filter(None, annotated), 0)):
            return {"start": start, "stop": stop, "step": step}
        steps = [step for each in defaults if (step := float(each.stepSize or 0)) > 0]
        rows = math.ceil((stop - start) / min(steps) - 1e-9) if steps else _DEFAULT_ROWS
        return {"start": start, "stop": stop, "step": (stop - start) / max(rows, 1)}


def _tag(element: Any) -> str:
    return str(element.tag).rpartition("}")[2]


def _member_name(place: Place) -> str:
    return "_".join(place).replace(".", "_")


def _annotations(system: Any, kind: str) -> dict[str, dict[str, Any]]:
    """Our settings of one kind, by the member that they are for. The system's own have an empty name."""
    return {
        _member_name((each.get("of", ""),)): {
            name: parse(each.get(name)) for name, parse in ANNOTATIONS[kind].items() if name in each.attrib
        }
        for each in system.iterfind(f"{{*}}Annotations/{{*}}Annotation/{{{NAMESPACES['cosim']}}}{kind}")
    }


def _value(parameter: Any, with_unit: bool) -> Any:
    for typed in parameter.iterfind("{*}*[@value]"):
        text, kind = typed.get("value"), _tag(typed)
        if kind == "Real" or kind.startswith("Float"):
            return f"{float(text)!r} {typed.get('unit')}" if with_unit and typed.get("unit") else float(text)
        if "Int" in kind:
            return int(text)
        return text in ("true", "1") if kind == "Boolean" else text
    raise ValueError(f"parameter {parameter.get('name')} has no value")
