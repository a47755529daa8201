"""Under NUMBA_DISABLE_JIT=1 each family of kernels gives what it gives when compiled."""

import json

import pytest

from tests.base.test_importing import run

FIGURES = """
import json, warnings
import pvengine as pv
warnings.simplefilter("error", RuntimeWarning)
gaas, at = pv.presets.gaas(), {"wavelength_nm": [600, 850]}
numerical, well = pv.with_model(gaas, pv.DriftDiffusion), pv.quantum.Potential.example()
coupled = pv.ideal_tandem([1.7, 1.1]).replace(radiative_coupling=True)
dark = pv.light.dark()
figures = [
    *pv.solve_qe(gaas, **at).eqe[0],
    *pv.solve_iv(gaas, dark, voltage_V=[0.9]).current_mA_cm2,
    *pv.solve_iv(numerical, dark, voltage_V=[0.3]).current_mA_cm2,
    pv.solve_iv(coupled).efficiency,
    *pv.solve_optics(pv.presets.textured_silicon(), **at).reflectance,
    *pv.solve_optics(pv.presets.nanoparticle_gaas(), optics=pv.RCWA(orders=21), **at).reflectance,
    *pv.quantum.solve_levels(well).energy_eV["e"],
    pv.solve_module(pv.Module.example()).pmax_W,
]
print(json.dumps([float(it) for it in figures]))
"""


def test_interpreted_kernels_agree_with_compiled_ones():
    compiled, interpreted = (json.loads(run(FIGURES, NUMBA_DISABLE_JIT=it)) for it in "01")
    assert interpreted == pytest.approx(compiled, rel=1e-8, abs=0)
