"""The depletion model's warning across the onset of a barrier to majority carriers."""

import re

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.errors import collected_warnings
from tests.junctions.test_depletion_range import SI, cell_of, cigs, in_full, pin
from tests.survey.cells import layer, semiconductor

GAAS_CELL = pv.presets.gaas().replace(series_resistance_ohm_cm2=0)
THIN_WINDOW = pv.with_parameters(GAAS_CELL, {"window.acceptors_cm3": 1e17})
WAFER = layer(SI, 150e3, 3e15, 2e6)


def suns(count):
    return pv.light.standard(suns=float(count))


def amorphous(affinity_eV, net_donors_cm3):
    return layer(semiconductor("a-Si", 1.7, affinity_eV, 11.9, 2), 15, net_donors_cm3, 100)


def valence_offset(offset_eV):
    return cell_of(amorphous(3.474 + offset_eV, -1e18), WAFER, amorphous(3.9, 1e19))


def rear_offset(offset_eV):
    return cell_of(layer(SI, 200, -1e19, None), WAFER, amorphous(4.05 - offset_eV, 1e18))


ONSETS = {
    "cold window": [(GAAS_CELL.replace(temperature_K=it), None) for it in (240, 215, 210, 200)],
    "bright window": [(GAAS_CELL, suns(it)) for it in (100, 370, 480, 700)],
    "cool, bright window": [(GAAS_CELL.replace(temperature_K=250), suns(it)) for it in (5, 25, 50)],
    "lightly doped window": [(THIN_WINDOW, suns(it)) for it in (10, 40, 60, 100)],
    "valence offset": [(valence_offset(it), None) for it in np.arange(0.40, 0.53, 0.02)],
    "rear offset": [(rear_offset(it), None) for it in np.arange(0.36, 0.47, 0.02)],
    "buffer spike": [(cigs(it), None) for it in (0.3, 0.52, 0.54, 0.56, 0.58)],
    "hole layer": [(pin(hole_affinity_eV=2.45 + it), None) for it in (0, 0.4, 0.45, 0.5, 0.55)],
}


@pytest.mark.parametrize("kind", ONSETS)
def test_a_barrier_is_warned_of_as_it_starts_to_block(kind):
    errors = []
    for cell, light in ONSETS[kind]:
        with collected_warnings():
            iv = pv.solve_iv(cell, light)
        errors.append(error := iv.efficiency / in_full(cell, light).efficiency - 1)
        if error > 0.05:
            assert "must climb a barrier" in iv.warnings[0]
        if abs(error) < 0.02:
            assert not iv.warnings
        if stated := re.search(r"overrates its power by about (\d+)%", " ".join(iv.warnings)):
            # The estimate may err on the safe side, but must not be late.
            assert 0.85 * error - 0.01 < int(stated[1]) / 100 < 1.5 * error + 0.02
    assert min(errors) < 0.05
    assert any(0.05 < error < 0.6 for error in errors), errors


def test_a_series_of_concentrations_tells_of_the_barrier():
    with pytest.warns(pv.DataWarning, match="barrier of 0.42 eV into window"):
        trend = pv.solve_concentration(GAAS_CELL, suns=[1, 100, 700])
    assert [bool(iv.warnings) for iv in trend.curves] == [False, False, True]
