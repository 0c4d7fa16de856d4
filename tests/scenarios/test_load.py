from datetime import date

import pytest
from hypothesis import given
from hypothesis import strategies as st

from cosim import InputError, init, load_scenario
from cosim.scenarios import builtin_names
from cosim.scenarios.toml import parse_assignment

BASE = """
format = 1
description = "Größe"
[time]
start = 2022-01-10
days = 7
step = 900
timezone = "Europe/Berlin"
[fmus.house]
file = "models/house.fmu"
[plant]
size = "small"
heated = true
[options.size.small]
[options.size.large.parameters]
tank.V = 5.0
tank.h = 2.5
[options.heated.true]
[options.heated.false]
remove = ["kpis.heat_kwh", "parameters.tank.h"]
[parameters]
"tank.V" = 2.0
"tank.h" = 1.7
[inputs.load]
profile = "vdi4655-electricity"
annual_kwh = 4000
[kpis]
heat_kwh = "change(E) / kWh"
[controller]
name = "a"
gain = 2
"""


@pytest.fixture
def base(tmp_path):
    (tmp_path / "plant").mkdir()
    (tmp_path / "plant/base.toml").write_text(BASE, encoding="utf-8")
    return tmp_path / "plant/base.toml"


@pytest.fixture
def derived(base, tmp_path):
    def write(text):
        (tmp_path / "mine.toml").write_text(f'base = "plant/base.toml"\n{text}', encoding="utf-8")
        return tmp_path / "mine.toml"

    return write


def test_a_choice_lies_above_the_base_and_beneath_the_users_keys(derived):
    scenario = load_scenario(derived("[parameters]\ntank.h = 3"), set={"plant.size": "large"})
    assert scenario.parameters == {"tank.V": 5.0, "tank.h": 3}


def test_a_choice_can_remove_keys(base):
    scenario = load_scenario(base, set={"plant.heated": False})
    assert (scenario.kpis, scenario.parameters) == ({}, {"tank.V": 2.0})


@pytest.mark.parametrize("key", ["parameters.tank.V", 'parameters."tank.V"', "parameters . 'tank.V'"])
def test_set_reaches_a_dotted_name(base, key):
    assert load_scenario(base, set={key: 3}).parameters == {"tank.V": 3, "tank.h": 1.7}


def test_set_reaches_a_table_with_a_dotted_name(base):
    assert load_scenario(base, set={"inputs.house.u.value": 4}).inputs["house.u"].value == 4


@pytest.mark.parametrize(
    ("text", "value"),
    [("3", 3), ("2000 L", "2000 L"), ("False", False), ("2022-12-01", date(2022, 12, 1)), ("[1, 2]", [1, 2])],
)
def test_values_of_set_need_no_quotes(text, value):
    assert parse_assignment(f"key = {text}") == ("key", value)


def test_paths_are_relative_to_where_they_are_written(derived, tmp_path, monkeypatch):
    file = derived('[weather]\nfile = ["a.mos", { file = "b.csv" }]\n[controllers.own]\nuse = "c.py:C"')
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")
    scenario = load_scenario(file, set={"inputs.load.file": "meter.csv"})
    assert scenario.fmus["house"].file == tmp_path / "plant/models/house.fmu"
    assert [entry.file for entry in scenario.weather.file] == [tmp_path / "a.mos", tmp_path / "b.csv"]
    assert scenario.controllers["own"].use == f"{tmp_path / 'c.py'}:C"
    assert scenario.inputs["load"].file[0].file == tmp_path / "elsewhere/meter.csv"
    assert scenario.inputs["load"].annual_kwh is None


def test_a_controllers_options_do_not_pass_to_another(base):
    assert load_scenario(base, "a").controller.model_extra == {"gain": 2}
    assert load_scenario(base, "b", set={"controller.limit": 1}).controller.model_extra == {"limit": 1}


@pytest.mark.parametrize("start", [2022, "20221201", 44916.0])
def test_a_number_does_not_pass_for_a_date(base, start):
    with pytest.raises(InputError, match="Write a date"):
        load_scenario(base, start=start)
    assert load_scenario(base, set={"time.start": start, "time.stop": float(start) + 900}).time.days is None


def test_days_and_stop_displace_each_other(derived):
    file = derived("[time]\nstop = 2022-01-12")
    assert load_scenario(file).time.clock().steps == 2 * 96
    assert load_scenario(file, start="2022-03-27", days=1).time.clock().steps == 23 * 4


def test_the_resolved_file_says_the_same_and_refuses_another_choice(base, tmp_path):
    scenario = load_scenario(base, set={"plant.size": "large", "weather.file": 'a "b".csv'}, seed=4)
    resolved = tmp_path / "resolved.toml"
    resolved.write_text(scenario.to_toml(), encoding="utf-8")
    assert load_scenario(resolved) == scenario
    assert (
        load_scenario(resolved).fingerprint() == scenario.fingerprint() != load_scenario(base).fingerprint()
    )
    with pytest.raises(InputError, match="start from its base"):
        load_scenario(resolved, set={"plant.size": "small"})


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
def test_files_from_notepad(base, encoding):
    expected = load_scenario(base)
    base.write_bytes(BASE.replace("\n", "\r\n").encode(encoding))
    assert load_scenario(base) == expected


def test_a_legacy_code_page_is_read_with_a_warning(base):
    base.write_bytes(BASE.encode("cp1252"))
    with pytest.warns(UserWarning, match="Windows-1252"):
        assert load_scenario(base).description == "Größe"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[time]\ndyas = 3", r"mine.toml: unknown key 'time.dyas'. Did you mean 'days'"),
        ("[paramters]\nx = 3", "'parameters'"),
        ("timezone = 'UTC'", r"belongs in \[time\]"),
        ("[inputs.load]\nfile = [{ file = 'a.csv', colum = 2 }]", r"file\[1\].colum'. Did you mean 'column'"),
        ("[plant]\nsize = 'lage'", "'large'"),
        ("[plant]\nsice = 'large'", "'size'"),
        ("format = 2\nfuture = 1", "Update home-cosim"),
        ("[time]\ndays = 0", "time.days should be greater"),
        ("[time]\ndays = true", "time.days should be a valid integer"),
        ("[time]\nstep = 1000", "does not divide"),
        ("[time]\nstep = 1e-9", "limit"),
        ("[time]\nstart = '01.12.2022'", "2022-12-01"),
        ("[time]\ntimezone = 'Europe/Berln'", "Europe/Berlin"),
        ("[parameters]\nx = 2,5", "line 3.*\n.*\n.*decimal point"),
        ('[weather]\nfile = "C:\\Users\\a.epw"', "single quotes"),
        ('[weather]\nfile = "data\\try.epw"', "single quotes"),
        ("[parameters]\n'a.b' = 1\na.b = 2", "twice"),
        ("[kpis]\nx = 'E'", "kpis.x.*time series"),
        ("controller = 'b'", r"Write \[controller\]"),
        ("[connections]\nfrom = 'a.y'\nto = 'b.u'", r"\[\[connections\]\]"),
        ("[fmus.tank]\nfile = 'Tank.mo'", 'model = "Tank"'),
        ("[model]\nmodel = 'Stack'\n[data]\nfile = 'curve.csv'", "is a study.*cosim validate"),
        ("remove = ['kpis.heat_kw']", "'heat_kwh'"),
        pytest.param("x = " + "[" * 5000 + "]" * 5000, "levels deep", id="deep list"),
        pytest.param("a" + ".a" * 100_000 + " = 1", "levels deep", id="deep key"),
        pytest.param("#" * 1_100_000, "limit is 1 MB", id="large"),
    ],
)
def test_a_mistake_is_named_with_its_mend(derived, text, message):
    with pytest.raises(InputError, match=message) as refusal:
        load_scenario(derived(text))
    assert len(str(refusal.value)) < 400


def test_a_file_that_is_its_own_base_is_refused(tmp_path):
    (tmp_path / "a.toml").write_text('base = "a.toml"')
    with pytest.raises(InputError, match="circular"):
        load_scenario(tmp_path / "a.toml")


KEYS = [*type(load_scenario("combi-house")).model_fields, "base", "remove", "name", "start", "file", "x"]
VALUES = st.recursive(
    st.one_of(st.booleans(), st.integers(), st.floats(), st.dates(), st.text(max_size=4)),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from(KEYS), inner, max_size=2),
    max_leaves=4,
)


@pytest.mark.parametrize("key", KEYS)
@given(value=VALUES)
def test_any_value_under_any_key_loads_or_is_refused(key, value):
    try:
        scenario = load_scenario(
            {"time": {"stop": 1, "step": 1}, "fmus": {"a": {"file": "a.fmu"}}, key: value}
        )
    except InputError as error:
        assert str(error)
    else:
        assert scenario.time.clock().steps > 0


@pytest.mark.parametrize("name", builtin_names())
def test_init_writes_a_short_file_that_changes_nothing(name, tmp_path):
    file = init(name, tmp_path / f"{name}.toml")
    assert load_scenario(file) == load_scenario(name)
    assert len(file.read_text().splitlines()) < 40
    with pytest.raises(InputError, match="--force"):
        init(name, file)
