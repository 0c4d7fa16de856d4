"""Physical connectors at the top level, and users' models that build on the library."""

from math import exp

from pytest import approx

from cosim.compiler import compile_model


def test_an_open_port_is_closed_until_its_flow_is_set(from_text, run):
    model = from_text("""model M
      HomeEnergy.Interfaces.HeatPort port;
      Real T(start = 300, fixed = true);
    equation
      port.T = T;
      der(T) = port.Q_flow/10;
    end M;""")
    assert run(model).to(5)["port.T"] == 300
    assert run(model, {"port.Q_flow": 4}).to(5)["port.T"] == approx(302)


def test_what_flows_into_an_open_stream_port_is_an_input(run):
    pump = run(compile_model("HomeEnergy.Thermal.Pump"), {"y": 0.5, "port_a.T_outflow_in": 333})
    assert (pump["port_b.T_outflow"], pump["port_b.m_flow"]) == approx((333, -0.05))
    assert pump.variables["port_b.m_flow"].causality == "output"


def test_a_component_that_drives_its_port_takes_the_potential(from_text, run):
    model = from_text("""model M
      HomeEnergy.Interfaces.HeatPort port;
      Real T(start = 300, fixed = true);
    equation
      port.Q_flow = (port.T - T) + 1e-12*(port.T - T)^3;
      der(T) = port.Q_flow;
    end M;""")
    assert run(model, {"port.T": 310}).to(1)["T"] == approx(310 - 10 * exp(-1))
