import numpy as np
import pytest

import cosim


def seen_and_true(room, fault, **changes):
    with cosim.LiveSession(room, set={"faults.T": fault}, **changes) as session:
        seen = [session.observe()["T"]]
        while not session.done:
            seen.append(session.advance({"heat": 2000})["T"])
        return np.array(seen), session.history(["T"])["T"]


def test_noise_and_bias_have_their_statistics_and_follow_the_seed(room):
    fault = {"noise": 0.5, "bias": 2}
    seen, true = seen_and_true(room, fault, days=20)
    assert (seen - true).mean() == pytest.approx(2, abs=4 * 0.5 / np.sqrt(len(seen)))
    assert (seen - true).std() == pytest.approx(0.5, rel=0.07)
    assert seen_and_true(room, fault)[0].tolist() == seen[:193].tolist()
    assert not np.isin(seen_and_true(room, fault, seed=1)[0], seen).any()


def test_a_delay_acts_only_in_its_window(room):
    seen, true = seen_and_true(room, {"delay": 1800, "start": 3600, "stop": 7200})
    assert seen.tolist() == [*true[:4], *true[2:6], *true[8:]]


def test_a_lost_reading_repeats_the_one_before(room):
    seen, true = seen_and_true(room, {"dropout": 0.3}, days=10)
    lost = np.flatnonzero(seen != true)
    assert len(lost) / len(seen) == pytest.approx(0.3, abs=0.06)
    assert seen[lost].tolist() == seen[lost - 1].tolist()


def test_faults_act_in_a_plain_run_and_its_file_repeats_them(room, tmp_path):
    biased = cosim.run(room, "thermostat", out=tmp_path / "out", set={"faults.T": {"bias": -3, "noise": 0.1}})
    assert biased.series["T"].iloc[-48:].mean() == pytest.approx(296.15, abs=0.3)
    assert cosim.run(biased.folder).series.equals(biased.series)


@pytest.mark.parametrize(("stuck", "held"), [(True, 2), (0, 0), (50.5, 50.5)])
def test_a_stuck_actuator_ignores_its_commands(room, stuck, held):
    fault = {"signal": "heat", "stuck": stuck, "start": 1800, "stop": 3600}
    assert cosim.run(room, set={"faults.valve": fault}).series["heat"][:5].tolist() == [1, 2, held, held, 5]


def test_a_snapshot_replays_the_same_faults(room):
    with cosim.LiveSession(room, set={"faults.T": {"noise": 1, "delay": 900, "dropout": 0.5}}) as session:
        session.advance(steps=5)
        snapshot = session.snapshot()
        first = [session.advance()["T"] for _ in range(9)]
        session.restore(snapshot)
        assert [session.advance()["T"] for _ in range(9)] == first


@pytest.mark.parametrize(
    ("faults", "message"),
    [
        ({"T_ot": {"noise": 1}}, "Did you mean 'T_out'"),
        ({"T": {"nois": 1}}, "noise"),
        ({"T": {"delay": 100}}, "multiple of the step"),
        ({"T": {"stuck": True}}, "no command"),
        ({"T": {"start": 5, "stop": 5}}, "after start"),
        ({"heat": {"bias": 1}}, "is a command"),
        ({"heat": {"stuck": 5000}}, "outside 0 to 2000"),
        ({"T": {"bias": 1}, "again": {"signal": "T", "noise": 1}}, "overlap"),
    ],
)
def test_a_wrong_fault_is_refused(room, faults, message):
    with pytest.raises(cosim.InputError, match=message):
        cosim.run(room, set={"faults": faults})
