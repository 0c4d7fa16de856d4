import json

import pytest
from pydantic import ValidationError

from controllers.game import Game
from cosim.errors import RunError

ENGINE = {"command": "engine", "group": "engines", "minimum": 4, "maximum": "limit", "preferred": 10}
BATTERY = {"minimum": -50, "maximum": 50}


def game(engine=None, battery=None, **options):
    players = {"engine": ENGINE | (engine or {}), "battery": BATTERY | (battery or {})}
    return Game(demand="load", balance_weight=1e9, players=players, **options)


def powers(controller, loads, limit=20):
    return [controller.step({"load": load, "limit": limit})["engine"] for load in loads]


def test_equal_weights_halve_the_distance_to_the_preferred_point():
    # Off costs load^2 and running (load - 10)^2 / 2, which are equal at 4.14.
    assert powers(game(), [4.1, 4.2, 14, 40]) == pytest.approx([0, 7.1, 12, 20])


def test_a_player_without_room_stays_off():
    assert powers(game(), [30], limit=3) == [0]


def test_a_start_cost_makes_a_hysteresis_that_survives_a_checkpoint():
    first, second = game({"start_cost": 50}), game({"start_cost": 50})
    assert powers(first, [6, 10]) == pytest.approx([0, 10])
    second.set_state(json.loads(json.dumps(first.get_state())))
    assert powers(second, [6, 4]) == pytest.approx([8, 0])


def test_a_decision_is_held():
    assert powers(game(every=2), [10, 0, 0, 10]) == pytest.approx([10, 10, 0, 0])


def test_bad_players_are_named():
    with pytest.raises(ValidationError, match="same command"):
        game(battery={"command": "engine"})
    with pytest.raises(ValidationError, match="never off"):
        game(battery={"start_cost": 1})
    with pytest.raises(RunError, match="minimum of the player battery"):
        powers(game(battery={"minimum": 60}), [0])
    with pytest.raises(RunError, match="gives nan"):
        powers(game(), [float("nan")])
