"""What the depletion model says, and gives, at the edge of its range and beyond."""

import pickle
import re

import numpy as np
import pytest

import pvengine as pv
from pvengine.base.errors import collected_warnings
from tests.survey.cells import layer, semiconductor

SI, GAAS, SUN = pv.material("Si"), pv.material("GaAs"), pv.light.standard()
OXIDE = layer(semiconductor("oxide", 3.2, 4.0, 9, 20, nk=2.3), 50, 1e18, 100)
EMITTER, BASE = layer(GAAS, 150, -1e18, 20), layer(GAAS, 3000, 1e17, 20)


def cell_of(*layers, **junction):
    return pv.SolarCell([pv.Junction(layers, **junction)])


def pin(mobility=20, hole_mobility=1.0, hole_affinity_eV=2.45, electron_affinity_eV=3.9):
    return cell_of(
        layer(semiconductor("ETL", 3.2, electron_affinity_eV, 9, 20, nk=2.0), 30, 1e19, 100),
        layer(semiconductor("absorber", 1.55, 3.9, 6, mobility), 300, 0, 100),
        layer(
            semiconductor("HTL", 3.0, hole_affinity_eV, 3, hole_mobility, nk=1.8), 200, -1e18, 100
        ),
    )


def cigs(spike_eV):
    return cell_of(
        layer(semiconductor("CdS", 2.4, 4.5 - spike_eV, 10, 100), 50, 1e18, 0.1),
        layer(semiconductor("CIGS", 1.15, 4.5, 13.6, 100), 2000, -2e16, 10),
    )


def wafer(net_donors_cm3, lifetime_ns):
    base = layer(SI, 150e3, net_donors_cm3, lifetime_ns, name="wafer")
    return cell_of(layer(SI, 200, 1e19, None), base, layer(SI, 200, -1e19, None))


def solved(solve, cell, *arguments, **options):
    """Return a result that must warn, and those of its warnings that lead to drift-diffusion."""
    with pytest.warns(pv.DataWarning):
        result = solve(cell, *arguments, **options)
    return result, [text for text in result.warnings if "use DriftDiffusion" in text]


def in_full(cell, light=None):
    with collected_warnings():
        return pv.solve_iv(pv.with_model(cell, pv.DriftDiffusion), light)


OUT_OF_RANGE = {
    "drift too slowly through absorber": pin(mobility=1e-3),
    "resistance of p HTL": pin(hole_mobility=2e-5),
    "built-in voltage of .* no field in absorber": pin(hole_affinity_eV=1.9),
    "electrons must climb a barrier of 0.70 eV into n CdS": cigs(0.7),
    "drift length in wafer": wafer(0, 1e4),
    "wafer reaches high injection": wafer(-1e13, 1e6),
    "undoped GaAs is left out": cell_of(
        EMITTER, layer(GAAS, 100, 1e17, 20), layer(GAAS, 2e3, 0, 20), BASE
    ),
    "electrons meet a barrier between n GaAs and its metal": cell_of(
        EMITTER, BASE, back_contact=pv.MetalContact(work_function_eV=4.8)
    ),
    "whole doped layer, n GaAs": cell_of(
        EMITTER, layer(GAAS, 2500, 1e14, 1), layer(GAAS, 100, 1e18, 5)
    ),
    "collection in n GaAs depends on the bias": cell_of(EMITTER, layer(GAAS, 3000, 1e16, 0.01)),
}


@pytest.mark.parametrize("cause", OUT_OF_RANGE)
def test_a_wrong_efficiency_is_warned_of_by_cause_and_layer_and_has_a_remedy(cause):
    cell = OUT_OF_RANGE[cause]
    iv, cautions = solved(pv.solve_iv, cell)
    assert abs(iv.efficiency / in_full(cell).efficiency - 1) > 0.05
    assert re.search(cause, cautions[0]), cautions
    remedy = pickle.loads(pickle.dumps(cautions[0].remedy))
    assert remedy.label == "Solve by drift-diffusion"
    assert remedy.apply(cell) == pv.with_model(cell, pv.DriftDiffusion)


@pytest.mark.parametrize(
    "cell", [pin(hole_mobility=5e-5), cell_of(EMITTER, layer(GAAS, 3000, 1e17, 0.01))]
)
def test_the_stated_error_is_that_against_drift_diffusion(cell):
    iv, (caution,) = solved(pv.solve_iv, cell)
    stated = int(re.search(r"overrates its power by about (\d+)%", caution)[1]) / 100
    assert stated == pytest.approx(iv.efficiency / in_full(cell).efficiency - 1, abs=0.015)


def test_a_wrong_voc_is_warned_of_though_the_efficiency_holds():
    cell = cell_of(
        layer(SI, 120, -1.5e19, 7e4), layer(SI, 12e3, 7e14, 12e3), layer(SI, 330, 1e19, 20)
    )
    iv, (caution,) = solved(pv.solve_iv, cell)
    full = in_full(cell)
    assert iv.efficiency == pytest.approx(full.efficiency, rel=0.02)
    assert "n Si reaches high injection" in caution
    assert f"underrates its Voc by about {1 - iv.voc_V / full.voc_V:.0%}" in caution


def test_the_remedy_changes_only_the_junction_at_fault():
    top = pv.Junction(model=pv.DetailedBalance(band_gap_eV=1.8))
    _, (caution,) = solved(pv.solve_iv, cell := pv.SolarCell([top, *cigs(0.7).junctions]))
    models = [type(junction.model) for junction in caution.remedy.apply(cell).junctions]
    assert models == [pv.DetailedBalance, pv.DriftDiffusion]


def test_a_barrier_reaches_the_quantum_efficiency_the_dark_curve_and_brighter_light():
    assert "barrier of 0.70 eV" in solved(pv.solve_qe, cigs(0.7))[1][0]
    assert "dark current" in solved(pv.solve_iv, cigs(0.7), pv.light.dark())[1][0]
    resistive = pin(hole_mobility=1e-3)
    assert not pv.solve_iv(resistive).warnings + pv.solve_qe(resistive).warnings
    assert "resistance of p HTL" in solved(pv.solve_iv, resistive, SUN.scaled(30))[1][0]


@pytest.mark.parametrize("solve", [pv.solve_iv, pv.solve_qe, pv.solve_bands, pv.solve_losses])
def test_an_ignored_contact_is_named_by_every_solver(solve):
    cell = cell_of(EMITTER, BASE, back_contact=pv.MetalContact(work_function_eV=4.1))
    assert any(
        "ignores back_contact, the metal on n GaAs" in text for text in solved(solve, cell)[1]
    )


def test_an_interface_that_passive_layers_hide_is_named():
    textbook = {"items.2.model.passive_outer_layers": True}
    cell = pv.with_parameters(pv.presets.gaas(), textbook)
    assert "interface_recombination_cm_s of window" in solved(pv.solve_iv, cell)[1][0]


@pytest.mark.parametrize("name", ["gaas", "planar_silicon", "triple_junction"])
def test_sound_cells_stay_quiet_from_darkness_to_concentration(name):
    cell = getattr(pv.presets, name)()
    for suns in (0, 1e-20, 1e-4, 1, 100):
        assert not pv.solve_iv(cell, SUN.scaled(suns)).warnings
    assert not pv.solve_qe(cell).warnings


def wide_gap(hole_affinity_eV):
    return cell_of(
        OXIDE,
        layer(semiconductor("absorber", 2.25, 3.79, 6.5, 2), 400, 0, 100),
        layer(semiconductor("HTL", 3.6, hole_affinity_eV, 3, 2e-4, nk=1.7), 200, -2e18, 100),
    )


@pytest.mark.parametrize("cell", [wide_gap(1.46), wide_gap(1.33), pin(20, 1, 1.7, 3.65)])
@pytest.mark.parametrize(("suns", "temperature_K"), [(1, 300), (1000, 300), (1, 150)])
def test_voc_past_the_built_in_voltage_is_tabulated_and_lawful(cell, suns, temperature_K):
    cell, light = cell.replace(temperature_K=temperature_K), SUN.scaled(suns)
    iv, cautions = solved(pv.solve_iv, cell, light)
    (response,) = pv.junction_responses(cell, light)
    assert cautions
    assert response.built_in_V < iv.voc_V < response.curve(pv.junctions.Span(0, 0, 0)).range_V[1]
    with collected_warnings():
        assert iv.voc_V < pv.solve_iv(pv.with_model(cell, pv.DetailedBalance), light).voc_V


def test_far_past_flat_band_an_undoped_layer_holds_as_many_electrons_as_holes():
    iv, _ = solved(pv.solve_iv, wide_gap(1.46))
    density_cm3 = iv.jsc_mA_cm2 * 2 * 100e-9 / (1.602177e-16 * 400e-7)
    expected_V = 2.25 - 0.025852 * np.log(2.2e18 * 1.8e19 / density_cm3**2)
    assert iv.voc_V == pytest.approx(expected_V, abs=0.01)
