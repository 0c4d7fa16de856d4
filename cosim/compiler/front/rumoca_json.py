"""All that is known about the JSON of rumoca's flat model."""

import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from typing import Any

from cosim.compiler.front import syntax as s
from cosim.compiler.front.streams import MARKERS
from cosim.compiler.front.text import SourceFile

Json = Any

_OPERATORS = {
    "Add": "+", "Sub": "-", "Mul": "*", "Div": "./", "Exp": "^",
    "AddElem": "+", "SubElem": "-", "MulElem": ".*", "DivElem": "./", "ExpElem": ".^",
    "Lt": "<", "Le": "<=", "Gt": ">", "Ge": ">=", "Eq": "==", "Neq": "<>", "And": "and", "Or": "or",
    "Minus": "negate", "DotMinus": "negate", "Plus": "identity of", "DotPlus": "identity of", "Not": "not",
}  # fmt: skip
_ARRAYS = {"Array": "{}", "Horizontal": "[,]", "Vertical": "[;]"}
_WARNING_LEVEL = s.Literal(1.0)


def read_flat(tree: Json, files: Mapping[str, SourceFile]) -> s.FlatModel:
    """`files` is keyed by the paths under which rumoca read them."""
    reader = _Reader(tree, files)
    for key in ("algorithms", "initial_algorithms"):
        for algorithm in tree[key]:
            raise s.unsupported("an algorithm section outside a function", reader.place(algorithm))
    records = {
        name: tuple(field["name"] for field in _by_id(tree["record_types"], record["type_def_id"])["fields"])
        for name, record in tree["record_instances"].items()
    }
    declarations = {name: reader.declaration(name, each) for name, each in tree["variables"].items()}
    for name, inflow in reader.inflows.items():
        declarations[inflow] = replace(
            declarations[name], name=inflow, causality="input", description="Value of what flows in"
        )
        declarations[name] = replace(declarations[name], causality="output")
    selecting = {
        name
        for selection in tree.get("parameter_branch_selections", ())
        for candidates in selection["references"]
        for name in [next((name for name in candidates if name in declarations), None)]
        if name
    }
    # A final parameter is also marked for evaluation, but stays symbolic.
    evaluated = {name for name, each in tree["variables"].items() if each["evaluate"]}
    return s.FlatModel(
        description=tree["model_description"] or "",
        declarations=declarations,
        records=records,
        enumeration_values=tree["enum_literal_ordinals"],
        functions={name: reader.function(name, each) for name, each in tree["functions"].items()},
        equations=reader.equations(tree["equations"], tree["structured_equations"]),
        initial_equations=reader.equations(tree["initial_equations"], tree["initial_structured_equations"]),
        whens=[reader.when(each) for each in tree["when_chains"]],
        asserts=[reader.assertion(each) for each in tree["assert_equations"]],
        initial_asserts=[reader.assertion(each) for each in tree["initial_assert_equations"]],
        flow_balances=[
            _signs(reader.expression(each["residual"]), True)
            for each in tree["equations"]
            if _tagged(each["origin"])[0] == "FlowSum"
        ],
        port_variables=reader.port_variables,
        structural=selecting | {name for name in evaluated if not declarations[name].final},
    )


def _by_id(table: Json, key: int) -> Json:
    return table[key] if key in table else table[str(key)]


def _signs(terms: s.Expression, positive: bool) -> dict[str, bool]:
    match terms:
        case s.Name(name):
            return {name: positive}
        case s.Call("negate", (term,)):
            return _signs(term, not positive)
        case s.Call("+" | "-" as operator, (first, second)):
            return _signs(first, positive) | _signs(second, positive == (operator == "+"))
    return {}


def _owner(name: str) -> str:
    return re.split(r"[.\[]", name)[0]


def _tagged(node: Json) -> tuple[str, Json]:
    return (node, {}) if isinstance(node, str) else next(iter(node.items()))


def _file_id(path: str) -> int:
    """Spans name their file by the FNV-1a hash of its path."""
    digest = 0xCBF29CE484222325
    for byte in path.encode():
        digest = ((digest ^ byte) * 0x100000001B3) % 2**64
    return digest


class _Reader:
    def __init__(self, tree: Json, files: Mapping[str, SourceFile]) -> None:
        self._tree = tree
        self._files = {
            _file_id(name): file for path, file in files.items() for name in {path, path.replace("\\", "/")}
        }
        self._last_place: str = list(files.values())[-1].name
        outer = {
            name: each
            for name, each in tree["variables"].items()
            if _owner(name) in tree["top_level_connectors"]
        }
        physical = {_owner(name) for name, each in outer.items() if each["flow"] and not each["is_protected"]}
        acausal = {
            name: each
            for name, each in outer.items()
            if _owner(name) in physical and each["causality"] == each["variability"] == "Empty"
        }
        self.port_variables = {name: each["flow"] for name, each in acausal.items() if not each["stream"]}
        self.inflows = {name: f"{name}_in" for name, each in acausal.items() if each["stream"]}

    def _written_as(self, node: Json, word: str) -> bool:
        span = node.get("span")
        file = self._files.get(span["source"]) if span else None
        if file is None:
            return False
        # The span is that of the call, or of its argument.
        before = file.code[max(0, span["start"] - 40) : span["start"]].rstrip("( \n\t")
        return file.code.startswith(word, span["start"]) or before.endswith(word)

    def _inflow(self, value: s.Expression) -> s.Expression:
        """rumoca takes what flows into an open port to be what flows out of it. Here it is an input."""
        match value:
            case s.Name(name):
                return s.Name(self.inflows.get(name, name))
            case s.Indexed(base, subscripts):
                return s.Indexed(self._inflow(base), subscripts)
        return value

    def place(self, node: Json) -> str:
        """Generated nodes have no span, and get the place of the node before them."""
        span = node.get("span") or node.get("source_span") if isinstance(node, dict) else None
        if span and (file := self._files.get(span["source"])):
            file.used_offsets.add(span["start"])
            self._last_place = file.place(span["start"])
        return self._last_place

    def declaration(self, name: str, node: Json) -> s.Declaration:
        place = self.place(node)
        type_name, literals = self._type(name, node)
        variability = _tagged(node["variability"])[0].lower()
        if variability == "empty":
            variability = "continuous" if type_name == "Real" else "discrete"
        causality = _tagged(node["causality"])[0].lower()
        owner = _owner(name)
        if causality == "input":
            public = (
                owner in self._tree["top_level_input_components"]
                or owner in self._tree["top_level_connectors"]
            )
        else:
            public = (
                "." not in name
                or owner in self._tree["top_level_connectors"]
                or owner in self._tree["record_instances"]
            )
        return s.Declaration(
            name=name,
            type=type_name,
            literals=literals,
            variability=variability,
            causality=causality if public and causality != "empty" and not node["is_protected"] else "local",
            shape=tuple(node["dims"]),
            binding=self.optional(node["binding"]),
            start=self.optional(node["start"]),
            fixed=tuple(node["fixed"] or ()),
            minimum=self.optional(node["min"]),
            maximum=self.optional(node["max"]),
            nominal=self.optional(node["nominal"]),
            unit=node["unit"] or "",
            quantity=node["quantity"] or "",
            is_difference="TemperatureDifference" in self._tree["variable_type_names"][name],
            description=node["description"] or "",
            final=bool(self._tree.get("variable_final_flags", {}).get(name)),
            is_flow=node["flow"],
            place=place,
        )

    def _type(self, name: str, node: Json) -> tuple[str, tuple[str, ...]]:
        canonical = _by_id(self._tree["effective_types"], node["type_id"])["canonical_type"]
        for predefined, number in self._tree["predefined_types"].items():
            if number == canonical and predefined != "clock":
                return predefined.capitalize(), ()
        declared = self._tree["variable_type_names"][name]
        ordinals = self._tree["enum_literal_ordinals"]
        literals = [each for each in ordinals if f".{each.rpartition('.')[0]}".endswith(f".{declared}")]
        if not literals:
            raise s.unsupported(f"the type {declared} of {name}", self.place(node))
        owner = max((each.rpartition(".")[0] for each in literals), key=len)
        own = [each for each in literals if each.rpartition(".")[0] == owner and "'" not in each]
        return "Integer", tuple(sorted(own, key=ordinals.get))

    def optional(self, node: Json) -> s.Expression | None:
        return None if node is None or _tagged(node)[0] == "Empty" else self.expression(node)

    def expressions(self, nodes: Json) -> tuple[s.Expression, ...]:
        return tuple(self.expression(node) for node in nodes)

    def expression(self, node: Json) -> s.Expression:
        kind, body = _tagged(node)
        place = self.place(body)
        match kind:
            case "Literal":
                literal_type, value = _tagged(body["value"])
                return s.Literal(value if literal_type == "String" else float(value))
            case "VarRef":
                variable = self._indexed(s.Name(body["name"]["name"]), body["subscripts"])
                return self._inflow(variable) if self._written_as(body, "inStream") else variable
            case "Index":
                return self._indexed(self.expression(body["base"]), body["subscripts"])
            case "FieldAccess":
                return s.Field(self.expression(body["base"]), body["field"])
            case "Binary" | "Unary":
                operands = [body[side] for side in ("lhs", "rhs") if side in body]
                operator = _tagged(body["op"])[0]
                return s.Call(_OPERATORS.get(operator, operator), self.expressions(operands), place)
            case "BuiltinCall":
                name = body["function"]
                arguments = self.expressions(body["args"])
                match name, arguments:
                    case "Homotopy", (s.Literal(float(marker)), stream) if marker in MARKERS:
                        return s.Call(MARKERS[marker], (stream,), place)
                return s.Call(name[0].lower() + name[1:], arguments, place)
            case "FunctionCall":
                return self._call(body["name"]["name"], body["args"], place)
            case "If":
                choice = self.expression(body["else_branch"])
                for condition, value in reversed(body["branches"]):
                    then = self.expression(value)
                    then = self._inflow(then) if self._written_as(body, "actualStream") else then
                    choice = s.Choice(self.expression(condition), then, choice)
                return choice
            case "Array":
                return s.Call(_ARRAYS[body["kind"]], self.expressions(body["elements"]), place)
            case "Range":
                step = self.optional(body["step"]) or s.Literal(1.0)
                return s.Call(
                    ":", (self.expression(body["start"]), step, self.expression(body["end"])), place
                )
            case "ArrayComprehension" if not body.get("filter"):
                element = self.expression(body["expr"])
                for index in body["indices"]:
                    element = s.Comprehension(element, index["name"], self.expression(index["range"]))
                return element
            case "Tuple":
                return s.Outputs(tuple(self.optional(each) for each in body["elements"]))
            case "StringConversion":
                return s.Call("String", (self.expression(body["value"]),), place)
        raise s.unsupported(f"the expression {kind}", place)

    def _call(self, name: str, arguments: Json, place: str) -> s.Expression:
        function = self._tree["functions"].get(name)
        if function is None:
            return s.Call(name, self.expressions(arguments), place)
        if external := function.get("external"):
            if external.get("language") != "builtin":
                raise s.unsupported(f"the external function {name}", place)
            return s.Call(
                external.get("function_name") or name.rpartition(".")[2], self.expressions(arguments), place
            )
        return s.FunctionCall(name, self.expressions(arguments), place)

    def _subscripts(self, nodes: Json) -> tuple[s.Expression | None, ...]:
        return tuple(
            s.Literal(float(body["value"])) if kind == "Index" else self.optional(body.get("expr"))
            for kind, body in map(_tagged, nodes)
        )

    def _indexed(self, base: s.Expression, subscripts: Json) -> s.Expression:
        return s.Indexed(base, self._subscripts(subscripts)) if subscripts else base

    def _component(self, node: Json) -> s.Expression:
        first, *rest = node["parts"]
        target = self._indexed(s.Name(first["ident"]), first["subs"])
        for part in rest:
            target = self._indexed(s.Field(target, part["ident"]), part["subs"])
        return target

    def equations(self, nodes: Json, families: Json) -> list[s.Equation]:
        """Some for-equations come as a template, and their listed equations are mere placeholders."""
        equations = [s.Equation(self.expression(node["residual"]), self.place(node)) for node in nodes]
        for family in families:
            if family.get("interiors_materialized", True):
                continue
            position, template = family["first_equation_index"], family.get("template")
            place = equations[position].place
            if (
                not template
                or template.get("scalar_view")
                or len(template["body"]) != family["equations_per_point"]
            ):
                raise s.unsupported("this form of for-equation", place)
            binders = {
                each["display_name"]: range(
                    each["lower"], each["upper"] + (1 if each["step"] > 0 else -1), each["step"]
                )
                for each in family["domain"]["binders"]
            }
            body = self.expressions(template["body"])
            for point in product(*binders.values()):
                for residual in body:
                    equations[position] = s.Equation(
                        residual, place, dict(zip(binders, map(float, point), strict=True))
                    )
                    position += 1
        closed = [_tagged(node["origin"]) for node in nodes]
        return [
            equation
            for equation, (origin, about) in zip(equations, closed, strict=True)
            if origin != "UnconnectedFlow" or about["variable"] not in self.port_variables
        ]

    def assertion(self, node: Json) -> s.Assert:
        level = self.optional(node.get("level"))
        warning = level in (_WARNING_LEVEL, s.Name("AssertionLevel.warning"))
        return s.Assert(
            self.expression(node["condition"]), self.expression(node["message"]), warning, self.place(node)
        )

    def when(self, node: Json) -> s.When:
        branches = [node["first"], *node["else_when"]]
        return s.When(
            tuple(
                (self.expression(each["condition"]), self.statements(each["equations"])) for each in branches
            ),
            self.place(node["first"]),
        )

    def function(self, name: str, node: Json) -> s.Function:
        self.place(node)
        inputs, outputs, protected = (
            tuple(self._local(each) for each in node[key]) for key in ("inputs", "outputs", "locals")
        )
        return s.Function(inputs, outputs, protected, self.statements(node["body"]), node["is_constructor"])

    def _local(self, node: Json) -> s.Local:
        sizes = node["effective_type"].get("dimensions") or ()
        shape = self._subscripts(node.get("shape_expr") or ()) or tuple(
            s.Literal(float(size)) for size in sizes
        )
        return s.Local(
            node["name"], shape, self.optional(node.get("default")), node.get("type_class") == "Record"
        )

    def statements(self, nodes: Json) -> tuple[s.Statement, ...]:
        return tuple(self._statement(node) for node in nodes or () if _tagged(node)[0] != "Empty")

    def _statement(self, node: Json) -> s.Statement:
        kind, body = _tagged(node)
        place = self.place(body)
        match kind:
            case "Assignment":
                return s.Assign(self._component(body["comp"]), self.expression(body["value"]), place)
            case "Assign":
                return s.Assign(s.Name(body["target"]), self.expression(body["value"]), place)
            case "Reinit":
                return s.Reinit(s.Name(body["state"]), self.expression(body["value"]), place)
            case "Assert":
                return self.assertion(body)
            case "FunctionCall":
                callee = body["comp"].get("name") or ".".join(part["ident"] for part in body["comp"]["parts"])
                targets = tuple(self._component(each) if each else None for each in body["outputs"])
                return s.Assign(s.Outputs(targets), self._call(callee, body["args"], place), place)
            case "FunctionCallOutputs":
                return s.Assign(
                    s.Outputs(tuple(map(s.Name, body["outputs"]))), self.expression(body["function"]), place
                )
            case "For":
                loop = self.statements(body["equations"])
                for index in reversed(body["indices"]):
                    loop = (s.For(index["ident"], self.expression(index["range"]), loop, place),)
                return loop[0]
            case "If":
                branches = [(each["cond"], each["stmts"]) for each in body["cond_blocks"]]
                return self._if(branches, body["else_block"], place)
            case "Conditional":
                return self._if(body["branches"], body["else_branch"], place)
        raise s.unsupported(f"the {kind.lower()} statement", place)

    def _if(self, branches: Json, otherwise: Json, place: str) -> s.Statement:
        rest = self.statements(otherwise)
        for condition, statements in reversed(branches):
            rest = (s.If(self.expression(condition), self.statements(statements), rest, place),)
        return rest[0]
