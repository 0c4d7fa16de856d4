import re

import pytest

import cosim


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"format": 2}, "Update home-cosim"),
        ({"data.stedy": True}, "Did you mean 'steady'"),
        ({"data.steady": False}, "has no times"),
        ({"data.time": "I_A"}, "either steady = true or `time`"),
        ({"data.rows": [0, 2]}, "counted from 1"),
        ({"data.hold_out": [2, 9]}, "within the 3 rows"),
        ({"data.hold_out": True}, "No sample is left to fit"),
        ({"data.where": "I_A > 9"}, "No row"),
        ({"data.where": "J > 9"}, "no column of values 'J'"),
        ({"inputs.I": "I_B"}, "no column of values 'I_B'"),
        ({"inputs.I": {"colum": "I_A"}}, "Did you mean 'column'"),
        ({"inputs.I": 1}, "{ value = 1 }"),
        ({"inputs.I": "V_V"}, "Cannot convert V to A"),
        ({"inputs.i": "I_A"}, "Did you mean 'I'"),
        ({"inputs.Q": {"value": 1}}, "not an input"),
        ({"parameters.I": 1}, "Keep one"),
        ({"outputs.Q": {"formula": "log(-I_A)"}}, "no value for it"),
        ({"outputs.Q": {"formula": "I_A - 1", "relative": True}}, "no relative error"),
        ({"fit.r": [0, 1]}, "Did you mean 'R'"),
        ({"fit.R": 0.5}, "[lowest, highest]"),
        ({"fit.R": [1, 0]}, "[lowest, highest]"),
        ({"fit.R": [-1, 1]}, "below its minimum"),
        ({"fit.R": ["0 K", "1 K"]}, "Cannot convert"),
        ({"fit.R": {"bounds": [0, 1], "start": 2}}, "outside its bounds"),
        ({"fit.R": {"bounds": [0, 1], "log": True}}, "above 0"),
        ({"fit.R_total": [0, 1]}, "Set R"),
        ({"fit.sealed": [0, 1]}, "type Real"),
        ({"fit.I": [0, 1]}, "[inputs]"),
        ({"thresholds.v.rmse": 1}, "Did you mean 'V'"),
        ({"thresholds.V.rsme": 1}, "Did you mean 'rmse'"),
        ({"thresholds.V.cv_rmse": 30}, '"30 %"'),
        ({"thresholds.V.held_out.rmse": 1}, "no sample is held out"),
        ({"experiments.a.parameters.R": 1}, "experiments.a gives it as well"),
        ({"experiments.a": {"hold_out": True, "fit": {"E": [0, 1]}}}, "held out"),
    ],
)
def test_a_wrong_study_is_refused_with_its_mend(cell, changes, message):
    with pytest.raises(cosim.InputError, match=re.escape(message)):
        cosim.calibrate(cell([1, 2, 3], [0.9, 0.8, 0.7], fit={"R": [0, 1]}), set=changes)


def test_a_scenario_is_not_taken_for_a_study(bucket):
    with pytest.raises(cosim.InputError, match=r"is a scenario.*cosim run"):
        cosim.validate(bucket)


def test_time_that_runs_backwards_is_refused_with_its_row(room):
    with pytest.raises(cosim.InputError, match="row 4: the time runs backwards"):
        cosim.validate(room([0, 20, 10, 30], [0] * 4, [290] * 4))


def test_too_many_steps_are_refused_before_they_are_made(room):
    with pytest.raises(cosim.InputError, match=r"model\.step"):
        cosim.validate(room([0, 1e6], [0, 0], [290, 290]), set={"model.step": 1e-6})
