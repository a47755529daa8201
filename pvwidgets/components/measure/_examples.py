"""What the fitter starts from before the user brings a file or a design."""

from typing import Any

import numpy as np

import pvengine as pv


def diode_circuit(**diodes: Any) -> pv.SolarCell:
    """Return an equivalent circuit with typical resistances; `diodes` go to `pv.TwoDiode`."""
    model = pv.TwoDiode(**diodes)
    junction = pv.Junction(
        model=model, series_resistance_ohm_cm2=1.0, shunt_resistance_ohm_cm2=2000.0
    )
    return pv.SolarCell((junction,))


def noisy_curve() -> pv.MeasuredIV:
    """Return a simulated light IV with seeded noise."""
    truth = diode_circuit(photocurrent_mA_cm2=37.2, j01_mA_cm2=2e-7, n1=1.25)
    iv = pv.solve_iv(truth, voltage_V=np.linspace(-0.1, 0.66, 77))
    noise = np.random.default_rng(0).normal(0, 0.08, 77)
    return pv.MeasuredIV(
        voltage_V=iv.voltage_V,
        current_mA_cm2=iv.current_mA_cm2 + noise,
        name="An example",
        notes=(
            "A simulated curve with noise. Press Fit, or open your own IV, EQE, reflectance or "
            "ellipsometry file, as text or xlsx.",
        ),
    )


def film_on_silicon() -> pv.SolarCell:
    """Return the usual sample of an ellipsometer."""
    film = pv.Layer(pv.material("SiO2"), thickness_nm=100, name="film")
    return pv.SolarCell((film,), substrate=pv.material("Si"), name="Film on silicon")
