import pytest

from cosim import InputError, load_scenario
from cosim.results.signals import matching, needed_signals


@pytest.mark.parametrize(
    ("pattern", "found"),
    [("a.T[*]", ["a.T[1]", "a.T[12]"]), ("*.T[1*", ["a.T[1]", "a.T[12]"]), ("a.T", []), ("*x", ["b.x"])],
)
def test_only_the_star_is_special_in_a_pattern(pattern, found):
    assert matching(pattern, ["a.T[1]", "a.T[12]", "aXT", "b.x"]) == found


def test_text_can_be_recorded_but_not_calculated_with():
    system = {"time": {"stop": 1, "step": 1}, "fmus": {"a": {"file": "a.fmu"}}}
    known = {"a.mode": "String"}
    assert needed_signals(load_scenario(system | {"record": ["a.*"]}), (), known) == ["a.mode"]
    with pytest.raises(InputError, match="not a number"):
        needed_signals(load_scenario(system | {"kpis": {"x": "last(a.mode)"}}), (), known)
