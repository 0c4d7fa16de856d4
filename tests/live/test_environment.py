import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import cosim
from cosim.scenarios import builtin_names


@pytest.mark.filterwarnings("ignore:.*has no objective")
@pytest.mark.parametrize("name", builtin_names())
def test_every_built_in_scenario_passes_the_checker(name):
    with cosim.make_env(name, days=1) as env:
        check_env(env, skip_render_check=True)


@pytest.mark.filterwarnings("error", "ignore::DeprecationWarning:pvlib")
def test_noise_and_forecasts_pass_it_without_a_warning(room):
    check_env(cosim.make_env(room, forecast=3, set={"faults.T.noise": 0.2}))


@pytest.mark.filterwarnings("ignore:.*Box")
@pytest.mark.parametrize("changes", [{"actions": []}, {"set": {"commands.T_out": {"default": 280}}}])
def test_so_do_no_commands_and_commands_without_a_range(room, changes):
    room.write_text(room.read_text().replace("T_out =", "# "))
    check_env(cosim.make_env(room, **changes))


@pytest.mark.parametrize("minimize", [None, "cost_eur"])
def test_the_rewards_add_up_to_the_run_s_kpi(room, thermostat, minimize):
    env = cosim.make_env(room, actions=["heat"], observations=["T"], minimize=minimize)
    (seen, _), total, truncated = env.reset(), 0.0, False
    while not truncated:
        seen, reward, _, truncated, info = env.step(np.array([thermostat(seen[0]) / 1000 - 1]))
        total += reward
    expected = cosim.run(room, "thermostat").kpis
    assert total == pytest.approx(-expected[minimize or "objective"])
    assert info["kpis"] == pytest.approx(expected.to_dict())


def test_each_episode_has_its_own_noise_and_may_have_its_own_start(room):
    env = cosim.make_env(room, observations=["T"], set={"faults.T.noise": 1})
    assert env.reset()[0] != env.reset()[0]
    assert env.reset(options={"start": "2022-01-03"})[1]["time"] == 2 * 86400
