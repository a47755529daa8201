import functools
import itertools

import numpy as np
import pytest

import pvengine as pv
from tests.cells.support import pn_junction
from tests.expectations import despite

GAINP, GAAS = pv.material("GaInP", In=0.49), pv.material("GaAs")
MODELS = {
    "detailed balance": pv.DetailedBalance(),
    "two-diode": pv.TwoDiode(radiative_efficiency=0.01),
    "depletion": pv.Depletion(),
    "drift-diffusion": pv.DriftDiffusion(),
}
OPTICS = {"Beer-Lambert": pv.BeerLambert(), "transfer matrix": pv.TransferMatrix()}


def tandem(upper, lower, p_on_top=(False, False), **cell):
    top = pn_junction(GAINP, MODELS[upper], 1000, p_on_top[0])
    bottom = pn_junction(GAAS, MODELS[lower], 500, p_on_top[1])
    return pv.SolarCell([top, pv.TunnelJunction(), bottom], substrate=GAAS, **cell)


@functools.cache
def alike(model, optics):
    return pv.solve_iv(tandem(model, model), optics=OPTICS[optics])


@pytest.mark.parametrize("optics", OPTICS)
@pytest.mark.parametrize(("upper", "lower"), list(itertools.product(MODELS, repeat=2)))
@despite("follows no carriers")
def test_every_pairing_of_models(upper, lower, optics):
    cell = tandem(upper, lower)
    iv = pv.solve_iv(cell, optics=OPTICS[optics])
    # A junction does not care which model its neighbour has.
    top, bottom = alike(upper, optics).subcells[0], alike(lower, optics).subcells[1]
    assert iv.voc_V == pytest.approx(top.voc_V + bottom.voc_V, abs=1e-6)
    assert bottom.jsc_mA_cm2 * (1 - 1e-9) <= iv.jsc_mA_cm2 < 1.02 * bottom.jsc_mA_cm2
    assert 0.8 < iv.fill_factor < 0.96
    collected = pv.solve_qe(cell, optics=OPTICS[optics]).photocurrent_mA_cm2()
    np.testing.assert_allclose(collected, iv.junction_photocurrent_mA_cm2, rtol=2e-3)

    coupled = pv.solve_iv(cell.replace(radiative_coupling=True), optics=OPTICS[optics])
    assert iv.jsc_mA_cm2 < coupled.jsc_mA_cm2 < (top.jsc_mA_cm2 + bottom.jsc_mA_cm2) / 2


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("p_on_top", [(True, True), (True, False)])
@despite("follows no carriers", "opposite polarities")
def test_either_polarity_gives_positive_power_in_a_mixed_stack(model, p_on_top):
    iv, n_on_p = pv.solve_iv(tandem(model, model, p_on_top)), alike(model, "transfer matrix")
    assert iv.voc_V == pytest.approx(n_on_p.voc_V, abs=0.1)
    assert iv.jsc_mA_cm2 == pytest.approx(n_on_p.jsc_mA_cm2, rel=0.1)


def test_depletion_and_drift_diffusion_couple_and_emit_alike():
    cells = [
        tandem(name, name, radiative_coupling=True) for name in ("depletion", "drift-diffusion")
    ]
    first, second = (pv.solve_iv(cell).coupled_current_mA_cm2[1, 0] for cell in cells)
    assert first == pytest.approx(second, rel=0.1)
    first, second = (pv.solve_electroluminescence(cell).radiative_efficiency for cell in cells)
    np.testing.assert_allclose(first, second, rtol=0.1)
    for cell in cells:
        assert pv.solve_iv(cell, pv.light.dark(), voltage_V=0).current_mA_cm2[0] == 0


def test_the_lower_junctions_of_a_triple_collect_no_more_than_they_absorb():
    qe = pv.solve_qe(pv.presets.triple_junction(), wavelength_nm=np.linspace(300, 400, 11))
    assert (qe.eqe >= 0).all()
    assert (qe.eqe <= qe.absorptance + 1e-15).all()


@pytest.mark.parametrize("preset", ["perovskite_silicon", "dual_junction"])
def test_the_presets_are_good_and_nearly_matched_tandems(preset):
    iv = pv.solve_iv(getattr(pv.presets, preset)())
    assert 0.27 < iv.efficiency < 0.35
    assert np.ptp(iv.junction_photocurrent_mA_cm2) < 0.1 * iv.jsc_mA_cm2


def test_the_dual_junction_outgrows_its_tunnel_junction():
    trend = pv.solve_concentration(pv.presets.dual_junction(), suns=[300, 900])
    assert [any("peak" in note for note in iv.notes) for iv in trend.curves] == [False, True]
    assert trend.efficiency[1] < 0.8 * trend.efficiency[0]
