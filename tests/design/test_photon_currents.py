import pytest

import pvengine as pv


def test_the_usable_photons_are_all_accounted_for():
    cell = pv.presets.ideal()
    solved = pv.solve_optics(cell)
    currents = pv.design.optical_currents(cell, solved)
    usable = pv.design.usable_photons_mA_cm2(cell, solved).sum()
    parts = currents.reflected, currents.transmitted, currents.in_junctions, currents.parasitic
    assert sum(parts) == pytest.approx(usable, rel=1e-4)
    assert currents.in_junctions == pytest.approx(pv.solve_iv(cell).jsc_mA_cm2, rel=1e-4)


def test_the_optics_of_another_cell_are_refused():
    cell = pv.presets.gaas()
    for change in ({"base.thickness_nm": 100}, {"temperature_K": 450}):
        with pytest.raises(ValueError, match="other layers or another temperature"):
            pv.design.optical_currents(pv.with_parameters(cell, change), pv.solve_optics(cell))
    with pytest.raises(TypeError, match="OpticsResult"):
        pv.design.optical_currents(pv.presets.gaas(), pv.light.standard())
