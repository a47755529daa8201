"""Band diagrams, the split of recombination, and the comparison of models."""

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.constants import CHARGE_MC, thermal_voltage_V

DARK = pv.light.dark()
both_models = pytest.mark.parametrize("model", [pv.Depletion, pv.DriftDiffusion])
PRESETS = [pv.presets.gaas, pv.presets.planar_silicon, pv.presets.diffused_silicon]


def bare(make, model):
    return pv.with_model(make(), model).replace(series_resistance_ohm_cm2=0)


@both_models
@pytest.mark.parametrize("make", PRESETS)
def test_equilibrium_is_flat_and_at_rest(model, make):
    bands = pv.solve_bands(bare(make, model), DARK)
    assert np.abs([bands.electron_fermi_eV, bands.hole_fermi_eV]).max() < 1e-9
    assert np.abs([bands.electron_current_mA_cm2, bands.hole_current_mA_cm2]).max() < 1e-20
    assert (np.diff(bands.depth_nm) >= 0).all()


@both_models
@pytest.mark.parametrize("make", PRESETS)
@pytest.mark.parametrize("share_of_voc", [-2, 0, 0.87, 1.03])
def test_recombination_is_what_is_absorbed_and_not_delivered(model, make, share_of_voc):
    cell = bare(make, model)
    voltage_V = share_of_voc * pv.solve_iv(cell).voc_V
    (response,) = pv.junction_responses(cell)
    absorbed = (
        response.site.absorption.absorptance.sum(axis=0) @ response.site.photon_currents_mA_cm2
    )
    delivered = pv.solve_iv(cell, voltage_V=[voltage_V]).current_mA_cm2[0]
    parts = response.recombination_mA_cm2(voltage_V)
    assert sum(parts.values()) == pytest.approx(absorbed - delivered, rel=5e-4)
    assert min(parts.values()) > -1e-6

    bands = pv.solve_bands(cell, voltage_V=voltage_V)
    total = bands.electron_current_mA_cm2 + bands.hole_current_mA_cm2
    assert total == pytest.approx(np.full(len(total), delivered), abs=5e-4 * absorbed)
    assert CHARGE_MC * np.trapezoid(bands.generation_cm3_s, 1e-7 * bands.depth_nm) == pytest.approx(
        absorbed
    )
    for name, rate in bands.recombination_cm3_s.items():
        lost = CHARGE_MC * np.trapezoid(rate, 1e-7 * bands.depth_nm)
        assert bands.layer_recombination_mA_cm2[name].sum() == pytest.approx(lost)


def test_passive_layers_are_a_loss_of_their_own():
    cell = pv.with_parameters(
        pv.presets.gaas(), {"GaAs.model": pv.Depletion(passive_outer_layers=True)}
    )
    (response,) = pv.junction_responses(cell)
    absorbed = response.site.absorption.absorptance @ response.site.photon_currents_mA_cm2
    parts = response.recombination_mA_cm2(0.0)
    assert parts["passive layers"] == pytest.approx(absorbed[0] + absorbed[-1])
    assert sum(parts.values()) == pytest.approx(absorbed.sum() - response.collected_mA_cm2())


def test_both_models_draw_the_same_silicon_cell():
    simple, full = (
        pv.solve_bands(bare(pv.presets.planar_silicon, model), voltage_V=0.55)
        for model in (pv.Depletion, pv.DriftDiffusion)
    )
    for name, lost in full.layer_recombination_mA_cm2.items():
        assert simple.layer_recombination_mA_cm2[name] == pytest.approx(lost, rel=0.03, abs=2e-3), (
            name
        )
    neutral_nm = [200, 5e3, 90e3, 181.5e3]
    for name, tolerance in (
        ("conduction_band_eV", 2e-3),
        ("electron_fermi_eV", 2e-3),
        ("hole_fermi_eV", 2e-3),
        ("collection_probability", 0.02),
        ("electron_current_mA_cm2", 0.3),
    ):
        first, second = (
            np.interp(neutral_nm, each.depth_nm, getattr(each, name)) for each in (simple, full)
        )
        assert first == pytest.approx(second, abs=tolerance), name


@both_models
@pytest.mark.parametrize("make", [pv.presets.gaas, pv.presets.planar_silicon])
def test_densities_and_field_belong_to_the_bands(model, make):
    cell = bare(make, model)
    bands = pv.solve_bands(cell, voltage_V=0.3)
    in_base = bands.layer == bands.layer_names.index("base")
    state = pv.get_parameter(cell, "base.material").at()
    height = (bands.electron_fermi_eV - bands.conduction_band_eV) / thermal_voltage_V(300)
    assert bands.electrons_cm3[in_base] == pytest.approx(
        state.conduction_dos_cm3 * np.exp(height[in_base])
    )
    near = in_base & (bands.depth_nm < bands.depth_nm[in_base][0] + 1000)
    rise_eV = np.trapezoid(bands.field_V_cm[near], 1e-7 * bands.depth_nm[near])
    assert np.diff(bands.conduction_band_eV[near][[0, -1]])[0] == pytest.approx(rise_eV, rel=3e-3)
    top_nm, bottom_nm = bands.space_charge_nm()
    assert top_nm < bands.depth_nm[in_base][0] < bottom_nm < top_nm + 500


@both_models
def test_a_stack_shares_out_the_voltage(model):
    cell = bare(pv.presets.triple_junction, model)
    bands = pv.solve_bands(cell, voltage_V=2.2)
    assert bands.junction_voltage_V.sum() == pytest.approx(2.2)
    assert bands.electron_fermi_eV[0] - bands.hole_fermi_eV[-1] == pytest.approx(2.2, abs=1e-6)
    assert len(bands.to_dataframe()) == len(bands.depth_nm)


def test_the_models_in_order_of_idealness():
    cell = pv.presets.gaas()
    curves = pv.compare_models(cell).curves
    assert list(curves) == ["detailed balance", "two-diode", "depletion", "drift-diffusion"]
    assert curves["depletion"].efficiency == pv.solve_iv(cell).efficiency
    assert (
        curves["detailed balance"].efficiency
        > curves["two-diode"].efficiency
        > curves["depletion"].efficiency
    )
    assert curves["two-diode"].voc_V == pytest.approx(curves["depletion"].voc_V, abs=5e-3)


def test_a_model_that_cannot_treat_the_cell_says_why():
    comparison = pv.compare_models(pv.presets.perovskite_pin())
    assert list(comparison.failures) == ["depletion"]
    assert "one change between p and n" in comparison.failures["depletion"]
    assert len(comparison.to_dataframe()) == 3
