"""Settings and fixtures for the whole suite."""

import os
import shutil

# The suite runs one process on each core, so more threads would only get in each other's way.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")

import pytest  # noqa: E402
from hypothesis import HealthCheck, settings  # noqa: E402

import pvengine as pv  # noqa: E402

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def program(name):
    """Find a program that some tests need. Without it they skip, but in CI they fail."""
    path = os.environ.get(name.upper()) or shutil.which(name)
    if path is None:
        reason = f"{name} is not installed (put it on PATH, or set {name.upper()})"
        pytest.fail(reason) if os.environ.get("CI") == "true" else pytest.skip(reason)
    return path


@pytest.fixture(scope="session")
def chromium():
    return program("chromium")


@pytest.fixture(scope="session")
def nginx():
    return program("nginx")


@pytest.fixture(scope="session")
def ngspice():
    return program("ngspice")


@pytest.fixture
def gaas_cell():
    """The cell of the README: coated p-on-n GaAs with a window."""
    gaas = pv.material("GaAs")
    junction = pv.Junction(
        [
            pv.Layer(pv.material("AlGaAs", Al=0.8), thickness_nm=30, acceptors_cm3=2e18),
            pv.Layer(gaas, thickness_nm=150, acceptors_cm3=1e18, lifetime_ns=5),
            pv.Layer(gaas, thickness_nm=3000, donors_cm3=1e17, lifetime_ns=50),
        ],
        model=pv.Depletion(),
        front_recombination_cm_s=1e3,
        back_recombination_cm_s=1e3,
    )
    coating = [
        pv.Layer(pv.material("MgF2"), thickness_nm=100),
        pv.Layer(pv.material("ZnS"), thickness_nm=50),
    ]
    return pv.SolarCell([*coating, junction], substrate=gaas, temperature_K=300)
