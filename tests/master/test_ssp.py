import shutil
import subprocess
from pathlib import Path

import fmpy.ssp.ssd
import pandas as pd
import pytest

from cosim.clock import Clock
from cosim.errors import InputError
from cosim.master import Connection, CouplingSettings, FmuSettings, Session, System
from cosim.master.ssp import read_ssp, write_ssp
from tests.fmi.foreign import c_fmu, configured, gain, lag, pack, var

NESTED = """<SystemStructureDescription version="1.0" name="n" xmlns="http://ssp-standard.org/SSP1/SystemStructureDescription"
    xmlns:c="http://ssp-standard.org/SSP1/SystemStructureCommon"
    xmlns:v="http://ssp-standard.org/SSP1/SystemStructureParameterValues">
<System name="top">
  <ParameterBindings><ParameterBinding source="resources/values.ssv">
    <ParameterMapping source="resources/names.ssm"/>
  </ParameterBinding></ParameterBindings>
  <Elements>
    <Component name="a" source="resources/my%20gain.fmu">
      <Connectors><Connector name="y" kind="output"><c:Real unit="kW"/></Connector></Connectors>
      <ParameterBindings><ParameterBinding><ParameterValues><v:ParameterSet version="1.0" name="p">
      <v:Parameters>
        <v:Parameter name="b"><v:Real value="1"/></v:Parameter>
      </v:Parameters></v:ParameterSet></ParameterValues></ParameterBinding></ParameterBindings>
    </Component>
    <System name="inner">
      <Connectors><Connector name="in" kind="input"/><Connector name="gain" kind="parameter"/></Connectors>
      <Elements><Component name="b" source="resources/my%20gain.fmu"
        implementation="ModelExchange"><Connectors>
        <Connector name="u" kind="input"><c:Real unit="W"/></Connector><Connector name="k" kind="parameter"/>
      </Connectors></Component></Elements>
      <Connections>
        <Connection startElement="b" startConnector="u" endConnector="in"/>
        <Connection startConnector="gain" endElement="b" endConnector="k"/>
      </Connections>
    </System>
  </Elements>
  <Connections><Connection startElement="a" startConnector="y" endElement="inner" endConnector="in">
    <c:LinearTransformation factor="2"/>
  </Connection></Connections>
</System><DefaultExperiment stopTime="5"/></SystemStructureDescription>"""
VALUES = """<ParameterSet><Parameters>
<Parameter name="offset"><Real value="3"/></Parameter><Parameter name="slope"><Real value="5"/></Parameter>
</Parameters></ParameterSet>"""
NAMES = """<ParameterMapping>
<MappingEntry source="offset" target="a.b"/><MappingEntry source="slope" target="inner.gain"/>
</ParameterMapping>"""


def nested(folder, old="", new=""):
    files = {"SystemStructure.ssd": NESTED.replace(old, new), "resources/my gain.fmu": gain().read_bytes()}
    return pack(folder / "nested.ssp", files | {"resources/values.ssv": VALUES, "resources/names.ssm": NAMES})


def simulated(system, clock):
    session = Session(system, clock)
    session.run()
    return session.frame()


def imported(path):
    table = read_ssp(path)
    fmus = {name: FmuSettings(**settings) for name, settings in table["fmus"].items()}
    connections = [Connection(**connection) for connection in table["connections"]]
    start, stop, step = (table["time"][key] for key in ("start", "stop", "step"))
    system = System(fmus, connections, coupling=CouplingSettings(**table["coupling"]))
    return simulated(system, Clock(start, step, round((stop - start) / step)))


def test_nested_systems_with_mapped_parameters_units_and_transformations(tmp_path):
    frame = imported(nested(tmp_path))
    assert set(frame["inner_b.y"]) == {3 * 1000 * 2 * 5}
    assert frame["time"].iloc[-1] == 5


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("my%20gain", "other", "does not hold"),
        ("resources/my", "%2e%2e/my", "outside its own folder"),
        ("resources/values.ssv", "file:///values.ssv", "outside its own folder"),
        ('endConnector="k"', 'endConnector="q"', "no connector"),
        ("Linear", "IntegerMapping", "not supported"),
        ('factor="2"', 'factor="two"', "invalid entry"),
        ('stopTime="5"', 'stopTime="0"', "not after its start"),
        ("<SystemStructureDescription ", "<!DOCTYPE a><SystemStructureDescription ", "entities"),
    ],
)
def test_refusals(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        read_ssp(nested(tmp_path, old, new))


def test_an_exported_system_is_valid_and_comes_back_the_same(tmp_path):
    variables = {
        "y": var("output", unit="kW"),
        "k": var("parameter", 1),
        "text": var("parameter", "", "String"),
    }
    source = c_fmu(variables, equations="y = k * now + strlen(m->s.text);")
    sink = c_fmu({"u": var("input", 0, unit="W"), "y": var("output")}, equations="y = u;")
    fmus = {
        "a <&> b": configured(source, k=0.1, text='"<x>"'),
        "b": FmuSettings(file=sink, prefix=""),
        "c": FmuSettings(file=lag(3), step=0.125),
    }
    system = System(fmus, [("a <&> b.y", "u"), ("y", "c.u")], coupling=CouplingSettings(method="jacobi"))
    clock = Clock(1.0, 0.25, 8)
    path = write_ssp(system, tmp_path / "out.ssp", clock)
    assert len(fmpy.ssp.ssd.read_ssd(str(path), validate=True).system.connections) == 2
    assert imported(path).equals(simulated(system, clock))


def test_libcosim_runs_an_exported_system(tmp_path):
    executions = pytest.importorskip("libcosimpy.CosimExecution")
    observers = pytest.importorskip("libcosimpy.CosimObserver")
    fmus = {"a": configured(gain(), b=3), "b": configured(gain(), k=5)}
    path = write_ssp(System(fmus, [("a.y", "b.u")]), tmp_path / "out.ssp", Clock(0, 1, 3))
    execution = executions.CosimExecution.from_ssp_file(str(path), step_size=1e9)
    execution.add_observer(observer := observers.CosimObserver.create_last_value())
    execution.step(3)
    assert observer.last_real_values(execution.slave_index_from_instance_name("b"), [1]) == [15]


@pytest.mark.skipif(shutil.which("OMSimulator") is None, reason="needs OMSimulator")
def test_omsimulator_runs_an_exported_system(tmp_path):
    mass = {"model": "Mass", "source": Path(__file__).parents[2] / "examples/own_fmus/Mass.mo"}
    fmus = {"a": FmuSettings(**mass, parameters={"x_start": 0.1}), "b": FmuSettings(**mass)}
    links = [("a.x", "b.x_other"), ("b.x", "a.x_other")]
    system, clock = System(fmus, links, coupling=CouplingSettings(method="jacobi")), Clock(0, 0.01, 200)
    path = write_ssp(system, tmp_path / "2-masses.ssp", clock)
    subprocess.run(["OMSimulator", path.name, "--resultFile=out.csv"], cwd=tmp_path, check=True)
    theirs = pd.read_csv(tmp_path / "out.csv").filter(regex=r"\.b\.x$").iloc[-1].item()
    assert theirs == pytest.approx(simulated(system, clock)["b.x"].iloc[-1], rel=1e-4)
