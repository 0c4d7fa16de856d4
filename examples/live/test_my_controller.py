"""A controller's acceptance test: pytest test_my_controller.py"""

import pytest

import cosim


def my_controller(seen):
    """Hold the boiler back while the top of the store is hot."""
    return {"boiler_limit": 0.0 if seen["T_store_top"] > 328.15 else 1.0}


@pytest.mark.parametrize(
    "sensor", [{}, {"noise": 0.5, "delay": 900, "dropout": 0.1}], ids=["sound", "faulty"]
)
def test_it_keeps_the_house_warm_on_no_more_gas(sensor):
    baseline = cosim.run("combi-house", days=3).kpis
    with cosim.LiveSession("combi-house", days=3, set={"faults.T_store_top": sensor}) as session:
        while not session.done:
            session.advance(my_controller(session.observe()))
        kpis = session.kpis()

    assert kpis["gas_kwh"] <= 1.01 * baseline["gas_kwh"]
    assert kpis["discomfort_kh"] <= baseline["discomfort_kh"] + 1
    assert kpis["hot_water_shortfall_kwh"] <= 0.5
