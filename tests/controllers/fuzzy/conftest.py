import numpy as np
import pytest

DAYS = 12


@pytest.fixture(scope="session")
def short_house(tmp_path_factory):
    """The off-grid house with a small battery, over eight sunny and four dark synthetic days."""
    hours = np.arange(24 * (DAYS + 3))
    sun = np.maximum(0, np.sin((hours % 24 - 6) / 12 * np.pi)) * np.where(hours < 24 * 8, 7500, 500)
    file = tmp_path_factory.mktemp("house") / "pv.csv"
    file.write_text("time [s],pv [W]\n" + "".join(f"{3600 * hour},{pv:.0f}\n" for hour, pv in enumerate(sun)))
    return {
        "base": "off-grid-house",
        "remove": ["inputs.G_pv", "inputs.T_outdoor", "inputs.electric_load"],
        "time": {"days": DAYS},
        "parameters": {"battery.capacity": "20 kWh"},
        "inputs": {"pv": {"file": str(file)}, "electric_load": {"schedule": {"00:00": 300, "17:00": 1100}}},
    }


@pytest.fixture(scope="session")
def households_file(tmp_path_factory):
    """Ten synthetic households; the last has one hour of 12 kW."""
    hours = np.arange(24 * (DAYS + 3))
    loads = np.array([300 + 10 * n + (700 + 15 * n) * (hours % 24 >= 17) for n in range(10)])
    loads[-1, 24 * 10 + 19] = 12_000
    file = tmp_path_factory.mktemp("households") / "street.csv"
    header = ",".join(["time [s]", *(f"h{n} [W]" for n in range(1, 11))])
    np.savetxt(file, np.c_[3600 * hours, loads.T], "%d", ",", header=header, comments="")
    return file
