"""Trying out a system's state saving, because some FMUs claim it and leave part of their state out."""

from contextlib import closing
from typing import TYPE_CHECKING, Any

from cosim.errors import RunError
from cosim.master.plant import Plant

if TYPE_CHECKING:
    from cosim.master.session import Session

_LEAD_IN, _TRIAL = 2, 3  # steps


def rollback_fault(session: "Session") -> str | None:
    """Why the session cannot go back to a saved state, or None. The trial runs on instances of its own."""
    members = session.system.members.values()
    for member in members:
        if not member.can_save_state:
            if member.setup is None:
                return f"Block {member.name!r} holds more than plain data; give it get_state and set_state."
            return f"FMU {member.name!r} cannot do that. Export it with canGetAndSetFMUstate."
    if all(member.model for member in members):
        return None  # our own FMUs are tested for it
    with closing(_started(session)) as twin:
        try:
            _steps(session, twin, 0, _LEAD_IN)
            state = twin.save()
            expected = _steps(session, twin, _LEAD_IN, _TRIAL)
        except RunError as error:
            return f"Trying it out failed: {error}"
        # The second trial finds states that cannot be taken to a new instance, as a resumed run must.
        with closing(_started(session)) as fresh:
            is_portable = all(member.can_serialise_state for member in members)
            for plant in (twin, fresh) if is_portable else (twin,):
                try:
                    plant.load(state)
                    repeated = _steps(session, plant, _LEAD_IN, _TRIAL)
                except RunError as error:
                    return f"Trying it out failed: {error}"
                if name := _first_difference(plant, expected, repeated):
                    return f"In a trial, {name} took other values after a restore: the state is incomplete."
    return None


def _started(session: "Session") -> Plant:
    outputs = [name for name, signal in session.system.signals.items() if signal.causality == "output"]
    plant = Plant(
        session.system, session.clock, [*session.inputs, *session.commands], [*outputs, *session.units]
    )
    plant.start(session.fed_at(0))
    return plant


def _steps(session: "Session", plant: Plant, first: int, count: int) -> list[list[Any]]:
    rows = []
    for row in range(first + 1, first + count + 1):
        plant.advance(session.fed_at(min(row, session.clock.steps)))
        rows.append(plant.values[:])
    return rows


def _first_difference(plant: Plant, expected: list[list[Any]], repeated: list[list[Any]]) -> str | None:
    upstream_first = sorted(plant.slots, key=plant.slots.__getitem__)
    for one, other in zip(expected, repeated, strict=True):
        for name in upstream_first:
            if repr(one[plant.slots[name]]) != repr(other[plant.slots[name]]):
                return name
    return None
