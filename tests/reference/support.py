"""Loading reference cases, and turning their inputs into descriptions.

`PV_REFERENCE_DIR=folder pytest tests/reference` runs that folder's cases for the topics it holds.
"""

import json
import math
import os
from pathlib import Path

import numpy as np
import pytest

import pvengine as pv

MA_CM2_PER_A_M2 = 0.1
CM2_PER_M2 = 1e4


def for_each_case(topic):
    """Parametrise a test over the cases of a topic, as `case`."""
    shipped = Path(__file__).parent / "cases"
    path = Path(os.environ.get("PV_REFERENCE_DIR", shipped)) / f"{topic}.json"
    cases = json.loads((path if path.exists() else shipped / path.name).read_text("utf-8"))["cases"]
    return pytest.mark.parametrize("case", cases, ids=[case["id"] for case in cases])


def run_case(case, checks):
    """Hand a case to the check for its kind."""
    assert case["kind"] in checks, f"unknown kind {case['kind']!r}"
    checks[case["kind"]](case["inputs"], case["expected"], case["tolerance"])


def assert_close(actual, expected, *, rel=0.0, abs=0.0, what=""):
    np.testing.assert_allclose(actual, expected, rtol=rel, atol=abs, equal_nan=False, err_msg=what)


def ohm_cm2(ohm_m2):
    return None if ohm_m2 is None else CM2_PER_M2 * ohm_m2


def two_diode_junction(given):
    """Build a junction from a case's SI diode parameters."""
    model = pv.TwoDiode(
        photocurrent_mA_cm2=MA_CM2_PER_A_M2 * given["Jph_A_m2"],
        j01_mA_cm2=MA_CM2_PER_A_M2 * given["J01_A_m2"],
        j02_mA_cm2=MA_CM2_PER_A_M2 * given["J02_A_m2"],
        n1=given["n1"],
        n2=given["n2"],
    )
    return pv.Junction(model=model, shunt_resistance_ohm_cm2=ohm_cm2(given["Rsh_ohm_m2"]))


def spectral_lines(alpha_per_cm, flux_cm2_s):
    """Return wavelengths, n,k and light that give G(x) = Σ flux α exp(−αx) under Beer-Lambert."""
    line_nm = 300.0 + 10 * np.arange(len(alpha_per_cm))
    table_nm = np.concatenate([[200.0], (line_nm[:, None] + [-3, 3]).ravel(), [500.0, 2e4]])
    alpha = np.concatenate([[0], np.repeat(alpha_per_cm, 2), [0, 0]])
    nk = pv.materials.TabulatedNK(
        table_nm, 3.5 + 0 * table_nm, alpha * table_nm * 1e-7 / (4 * math.pi)
    )
    light = pv.light.dark()
    for center_nm, flux in zip(line_nm, flux_cm2_s, strict=True):
        line = pv.light.Gaussian(center_nm=center_nm, sigma_nm=0.01)
        light += line.scaled(suns=CM2_PER_M2 * flux / line.photon_flux_m2_s)
    return line_nm, nk, light
