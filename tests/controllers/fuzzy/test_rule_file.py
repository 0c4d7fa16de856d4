from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controllers.fuzzy import RuleBase, load_rules, save_rules
from controllers.fuzzy.rule_file import locate
from cosim.cli import main
from cosim.errors import InputError

EXPERT = locate("off-grid-house").read_text("utf-8")
FIRST_RULE = "if charge is low  and net_power is NB then hydrogen_power is PB"


def edited(tmp_path, old, new):
    assert old in EXPERT
    (tmp_path / "rules.toml").write_text(EXPERT.replace(old, new, 1), "utf-8")
    return tmp_path / "rules.toml"


def test_a_tuning_of_format_1_still_loads():
    rule_base = load_rules(Path(__file__).with_name("tuned_format_1.toml"))
    assert (len(rule_base.rules), rule_base.gaps()) == (15, [])
    assert rule_base.inputs["charge"].membership("low", 0) == 1
    assert rule_base.outputs["hydrogen_power"].stretch


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("format = 1", "format = 2", "Update home-cosim"),
        ("format = 1", "", "needs the line `format = 1`"),
        ("default = 0", "", "'outputs.hydrogen_power.default' is missing"),
        ("default = 0", "default = 2", "outside the range"),
        ("default = 0", "default = nan", "finite"),
        ("stretch =", "strech =", "Did you mean 'stretch'"),
        ("range = [0, 1]", "range = [1, 0]", "from the lower end"),
        ("[0, 0, 0.15, 0.25]", "[0, 0, 0.25, 0.15]", "low must be in rising order"),
        ("[0, 0, 0.15, 0.25]", "[0, 0, 0,15, 0,25]", "needs 3 or 4 corners"),
        ("[0.7, 0.8, 1, 1]", "[70, 80, 100, 100]", "high is empty within the range"),
        ("[0, 0, 0.15, 0.25]", "[[0, 100], [1, 0]]", "from 0 to 1"),
        ("[0.5, 1, 1]", "[1, 1, 1]", "PB has no area"),
        ("sets.low", "sets.not", "'not' cannot stand in a rule"),
        (FIRST_RULE, "if charge is lov then hydrogen_power is PB", "Rule 1: .*Did you mean 'low'"),
        (FIRST_RULE, "if hydrogen_power is Z then hydrogen_power is PB", "no input 'hydrogen_power'"),
        (FIRST_RULE, "if (charge is low then hydrogen_power is PB", r"expected '\)'"),
        (FIRST_RULE, "if charge is low\nthen hydrogen_power is PB", "expected 'then', but found the end"),
        (FIRST_RULE, FIRST_RULE + " or Z", "expected the end of the line, but found 'or'"),
        (FIRST_RULE, FIRST_RULE + " with 0,5", "a weight from 0 to 1"),
        (FIRST_RULE, "if " + "(" * 5000, "nested more than"),
        (FIRST_RULE, (FIRST_RULE + "\n") * 5001, "1 to 5000 rules"),
    ],
    ids=lambda text: text[:20],
)
def test_a_fault_is_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        load_rules(edited(tmp_path, old, new))


def test_and_binds_tighter_than_or_in_any_letter_case(tmp_path):
    rule = "IF charge IS low OR charge is good AND NOT net_power is Z THEN hydrogen_power is P"
    rule_base = load_rules(edited(tmp_path, FIRST_RULE, rule))
    # max(0.6, min(0.4, 1 - 1)), where the other grouping would give 0.
    assert rule_base.fired({"charge": 0.19, "net_power": 0})["strength"][1] == pytest.approx(0.6)


CONDITIONS = st.recursive(
    st.sampled_from(["charge is low", "charge is not good", "net_power is Z"]),
    lambda inner: st.one_of(
        st.builds("not ({})".format, inner),
        st.builds("({}) {} {}".format, inner, st.sampled_from(["and", "or"]), inner),
    ),
    max_leaves=8,
)


@given(CONDITIONS, st.floats(0, 1), st.text(st.characters(codec="utf-8")))
def test_what_is_saved_is_read_again(tmp_path_factory, condition, weight, description):
    expert, file = load_rules("off-grid-house"), tmp_path_factory.mktemp("rules") / "rules.toml"
    rules = [f"if {condition} then hydrogen_power is P with {weight!r}"]
    saved = RuleBase(expert.inputs, expert.outputs, rules, description)
    save_rules(saved, file)
    read = load_rules(file)
    assert (read.rules, read.inputs, read.outputs) == (saved.rules, saved.inputs, saved.outputs)


def test_the_command_reports_gaps_and_copies_without_overwriting(tmp_path, capsys):
    assert main(["rules", str(edited(tmp_path, FIRST_RULE, ""))]) == 0
    assert "where charge is 0 to 0.15 and net_power is -1 to -0.3" in capsys.readouterr().out
    copy = ["rules", "off-grid-house", "-o", str(tmp_path / "copy.toml")]
    assert [main(copy), main(copy)] == [0, 2]
    assert (tmp_path / "copy.toml").read_text("utf-8") == EXPERT
