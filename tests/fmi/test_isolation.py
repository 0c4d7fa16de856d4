import pytest

from cosim.clock import Clock
from cosim.errors import RunError
from cosim.master import FmuSettings, Session, System
from tests.fmi.foreign import gain, lag, run


def test_an_isolated_fmu_gives_the_same_results_and_snapshots():
    def frame(isolate):
        fmus = {
            "a": FmuSettings(file=lag(on_step='puts("noise");'), isolate=isolate),
            "b": FmuSettings(file=gain()),
        }
        with System(fmus, [("a.x", "b.u")]) as system:
            session = Session(system, Clock(0, 0.25, 4), {"a.u": [1, 2, 3, 4, 5]})
            snapshot = session.snapshot()
            session.advance()
            session.restore(snapshot)
            session.run()
            return session.frame()

    assert frame(isolate=True).equals(frame(isolate=False))


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        ("exit(3);", "ended its process with status 3"),
        ("*(volatile int *)0 = 1;", "crashed|ended its process"),
        ("for (;;);", "did not answer within 1 s"),
        ('m->error = "dry";', "dry"),
    ],
)
def test_a_fault_names_the_fmu_and_keeps_the_rows(fault, message):
    settings = FmuSettings(file=lag(on_step=f"if (now >= 2) {{ {fault} }}"), timeout=1)
    with System({"pump": settings}) as system:
        session = Session(system, Clock(0, 1, 5))
        with pytest.raises(RunError, match=f"FMU 'pump' failed at t = 2 s: .*({message})"):
            session.run()
    assert session.frame()["time"].tolist() == [0, 1, 2]


def test_an_fmu_with_global_state_can_be_used_twice():
    flags = {"canBeInstantiatedOnlyOncePerProcess": "true"}
    fmu = lag(flags=flags, initialise="static int instances; x = ++instances;")
    first_row = run({"a": fmu, "b": fmu}).iloc[0]
    assert first_row["a.x"] == first_row["b.x"] == 1
