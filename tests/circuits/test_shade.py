"""A shaded cell is the same cell under dimmer light, whatever its model."""

import math

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.errors import collected_warnings
from pvengine.circuits import MetalMask
from pvengine.circuits.cell_elements import cell_elements
from tests.circuits.support import suns, thin_film, two_diode


class Saturating(pv.JunctionModel):
    """Its photocurrent levels off, or jumps at `jump_suns`, and its dark current grows with light."""

    jump_suns: float = 1e9

    def respond(self, site):
        return SaturatingResponse(site)


class SaturatingResponse(pv.JunctionResponse):
    def curve(self, span):
        lit = self.site.illumination.light.irradiance_W_m2 / 1000
        jumps = math.floor(lit / self.site.junction.model.jump_suns) % 2
        return pv.JunctionCurve(
            photocurrent_mA_cm2=30 * math.tanh(lit) / (1 + jumps),
            thermal_voltage_V=self.site.thermal_voltage_V,
            diodes=((math.log(1e-12 * (1 + 50 * lit**2)), 1.0),),
        )


def ideal(**fields):
    return pv.SolarCell([pv.Junction(model=pv.DetailedBalance(band_gap_eV=0.5, **fields))])


def mixed_tandem():
    bottom = pv.Junction(model=pv.TwoDiode(band_gap_eV=1.1), shunt_resistance_ohm_cm2=1e4)
    return pv.SolarCell([*thin_film().items, pv.TunnelJunction(), bottom])


CELLS = {
    "thin film": thin_film,
    "drift-diffusion": lambda: pv.with_model(pv.presets.gaas(), pv.DriftDiffusion),
    "perovskite": pv.presets.perovskite_pin,
    "mixed tandem": mixed_tandem,
    "depletion": pv.presets.gaas,
    "triple junction": pv.presets.triple_junction,
    "wells": pv.presets.quantum_well_cell,
    "given photocurrent": lambda: pv.SolarCell([two_diode(37, 2e-10, 4e-6)], shading=0.1),
    "radiative efficiency": lambda: pv.SolarCell(
        [pv.Junction(model=pv.TwoDiode(band_gap_eV=1.4, radiative_efficiency=0.01))]
    ),
    "detailed balance": ideal,
    "cold sky": lambda: ideal(ambient_temperature_K=200),
    "a user's model": lambda: pv.SolarCell([pv.Junction(model=Saturating())]),
}
NOT_LINEAR = ["thin film", "drift-diffusion", "mixed tandem", "a user's model"]


def side_by_side(cell, shares):
    """Cells in parallel, which share one voltage and so do not disturb each other."""
    return pv.Module(
        cell,
        cell_area_cm2=1e3,  # So that amperes read as mA/cm².
        cells_in_series=1,
        cells_in_parallel=len(shares),
        cells_per_bypass_diode=None,
        irradiance_fraction=shares,
    )


def lossless_grid(cell, levels, illumination):
    sheets = [0] * len(cell.junctions)
    return pv.GridCell(
        cell,
        MetalMask(levels),
        illumination=illumination,
        top_sheet_ohm_sq=sheets,
        bottom_sheet_ohm_sq=sheets,
        contact_resistance_ohm_cm2=0,
        back_resistance_ohm_cm2=0,
    )


def alone(cell, share, voltage_V=None):
    with collected_warnings():  # Whether the cell itself is sound is not at issue here.
        return pv.solve_iv(cell, suns(share), voltage_V=voltage_V)


@pytest.mark.parametrize("name", CELLS)
def test_each_cell_of_a_module_is_the_cell_under_its_own_light(name):
    cell, shares = CELLS[name](), [0, 0.01, 0.2, 1, 2.5]
    with collected_warnings():
        result = pv.solve_module(side_by_side(cell, shares))
        dim = pv.solve_module(side_by_side(cell, [0.01]))
    voltage_V = result.voc_V * np.array([-0.5, 0, 0.5, 0.8, 0.95])
    found = np.transpose([result.at(bias).cell_current_A for bias in voltage_V])
    for share, current in zip(shares, found, strict=True):
        true = alone(cell, share, voltage_V)
        np.testing.assert_allclose(
            current, true.current_mA_cm2, rtol=1e-3, atol=1e-4 * abs(true.jsc_mA_cm2) + 1e-7
        )
    true = alone(cell, 0.01)
    assert (dim.voc_V, dim.efficiency) == pytest.approx((true.voc_V, true.efficiency), rel=1e-5)


@pytest.mark.parametrize("name", NOT_LINEAR)
def test_many_shares_cost_few_solves_and_stay_accurate(name):
    cell, shares = CELLS[name](), np.linspace(0, 2, 256)
    cell_elements.cache_clear()
    with collected_warnings():
        result = pv.solve_module(side_by_side(cell, shares))
    assert cell_elements.cache_info().misses <= 41
    for index in [2, 6, *np.random.default_rng(0).integers(1, 256, 4)]:
        true = alone(cell, shares[index], [0])
        found = [result.at(bias).cell_current_A[index] for bias in (0, true.vmp_V)]
        assert found == pytest.approx([true.jsc_mA_cm2, true.jmp_mA_cm2], rel=2e-3)


@pytest.mark.parametrize("name", ["depletion", "given photocurrent", "detailed balance"])
def test_a_model_that_superposes_is_solved_once(name):
    cell_elements.cache_clear()
    pv.solve_module(side_by_side(CELLS[name](), np.linspace(0, 2, 50)))
    assert cell_elements.cache_info().misses == 1


@pytest.mark.parametrize("name", ["thin film", "a user's model", "depletion"])
def test_a_grid_without_resistance_is_the_sum_of_its_pixels(name):
    cell = CELLS[name]().replace(shading=0, series_resistance_ohm_cm2=0)
    grey = np.append(255, np.geomspace(2, 255, 14).round())
    result = pv.solve_grid(lossless_grid(cell, [[255] + 14 * [0]], [grey]))
    pixels = [alone(cell, level / 255, result.voltage_V) for level in (0, *grey[1:])]
    true = np.mean([pixel.current_mA_cm2 for pixel in pixels], axis=0)
    np.testing.assert_allclose(result.current_mA_cm2, true, atol=1e-3 * true[0])
    even_mW_cm2 = alone(cell, grey.mean() / 255).pmax_mW_cm2
    assert 1e3 * result.ideal_power_W / result.area_cm2 == pytest.approx(even_mW_cm2, rel=1e-5)


def test_an_even_mask_is_a_dimmer_light():
    grid = pv.GridCell(thin_film(), pv.circuits.FingerGrid(width_um=400, pixels_per_gap=2))
    masked = pv.solve_grid(grid.replace(illumination=np.full((7, 3), 51)))
    assert masked.pmax_W == pytest.approx(pv.solve_grid(grid, suns(0.2)).pmax_W, rel=1e-6)


def test_a_shaded_cell_follows_its_own_curve_far_into_reverse():
    module = pv.Module(thin_film(), cell_area_cm2=1e3, cells_in_series=16).shaded({0: 0.3})
    state = pv.solve_module(module).at(0)
    assert state.cell_voltage_V[0] < -10
    true = alone(thin_film(), 0.3, state.cell_voltage_V[:1])
    assert state.cell_current_A[0] == pytest.approx(true.current_mA_cm2[0], rel=1e-4)


@pytest.mark.parametrize("seed", range(6))
def test_cells_whose_curves_are_not_convex_converge_in_any_shade(seed):
    rng = np.random.default_rng(seed)
    cell = (pv.presets.perovskite_pin, thin_film)[seed % 2]()
    shade = dict(zip(rng.choice(60, 3, replace=False), [0, 0.5, 0.2], strict=True))
    result = pv.solve_module(pv.Module(cell).shaded(shade))
    assert (np.diff(result.current_A) <= 0).all()
    assert result.at(result.voc_V).current_A == pytest.approx(0, abs=1e-9)


def test_a_model_too_abrupt_to_mix_warns():
    cell = pv.SolarCell([pv.Junction(model=Saturating(jump_suns=0.013))])
    with pytest.warns(pv.DataWarning, match="changes so abruptly with the light"):
        pv.solve_module(side_by_side(cell, np.linspace(0, 1, 256)))
