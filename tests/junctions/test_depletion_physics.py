"""The depletion model on real materials; its closed forms are in the reference cases."""

import numpy as np
import pytest

import pvengine as pv
from tests.expectations import despite

GAAS = pv.material("GaAs")


def simple_cell(material=GAAS, base_nm=3000, lifetime_ns=20, **junction):
    layers = [
        pv.Layer(material, 150, acceptors_cm3=1e18, lifetime_ns=lifetime_ns),
        pv.Layer(material, base_nm, donors_cm3=1e17, lifetime_ns=lifetime_ns),
    ]
    return pv.SolarCell([pv.Junction(layers, **junction)])


def test_the_example_cell(gaas_cell):
    absorbed = pv.solve_optics(gaas_cell).absorbed_mA_cm2()
    assert [absorbed[3:].sum(), absorbed[2]] == pytest.approx([29.6, 1.4], abs=0.05)
    iv, qe = pv.solve_iv(gaas_cell), pv.solve_qe(gaas_cell)
    assert iv.voc_V == pytest.approx(1.03, abs=0.005)
    fine_nm = np.arange(280, 1000, 0.25)
    flux = pv.light.standard().photon_flux(fine_nm) * np.interp(
        fine_nm, qe.wavelength_nm, qe.eqe[0]
    )
    assert iv.jsc_mA_cm2 == pytest.approx(1.602176634e-20 * np.trapezoid(flux, fine_nm), rel=1e-5)
    assert list(qe.eqe_by_region[0]) == ["window", "emitter", "depletion region", "base"]


def test_splitting_a_layer_changes_nothing():
    whole = simple_cell(front_recombination_cm_s=1e5, back_recombination_cm_s=1e4)
    emitter, base = whole.items[0].layers
    pieces = [emitter.replace(thickness_nm=nm) for nm in (100, 45, 5)] + [
        base.replace(thickness_nm=nm) for nm in (50, 950, 2000)
    ]
    split = pv.with_parameters(whole, {"items.0.layers": pieces})
    one, many = (pv.solve_iv(cell, optics=pv.BeerLambert()) for cell in (whole, split))
    assert [many.jsc_mA_cm2, many.voc_V, many.fill_factor] == pytest.approx(
        [one.jsc_mA_cm2, one.voc_V, one.fill_factor], rel=1e-5
    )


def test_a_window_passivates_the_surface(gaas_cell):
    rough = pv.with_parameters(gaas_cell, {"items.2.front_recombination_cm_s": 1e7})
    textbook = pv.with_parameters(rough, {"items.2.model.passive_outer_layers": True})
    assert pv.solve_iv(rough).voc_V == pytest.approx(pv.solve_iv(gaas_cell).voc_V, abs=2e-3)
    assert pv.solve_iv(textbook).jsc_mA_cm2 < 0.85 * pv.solve_iv(rough).jsc_mA_cm2


def test_a_window_without_transport_data_is_passive_and_noted(gaas_cell):
    cell = pv.with_parameters(
        gaas_cell, {"items.2.layers.0.material": pv.material("AlInP", Al=0.52)}
    )
    textbook = pv.with_parameters(cell, {"items.2.model.passive_outer_layers": True})
    with pytest.warns(pv.DataWarning, match="no electron_mobility_cm2_Vs"):
        iv = pv.solve_iv(cell)
    assert iv.jsc_mA_cm2 == pv.solve_iv(textbook).jsc_mA_cm2


def test_voc_rises_with_lifetime_to_the_radiative_and_auger_limit():
    with pytest.warns(pv.DataWarning, match="depends on the bias"):  # At picoseconds.
        vocs = [
            pv.solve_iv(simple_cell(lifetime_ns=ns)).voc_V for ns in np.geomspace(1e-3, 1e9, 13)
        ]
    assert (np.diff(vocs) > -1e-9).all()
    # With no defects the excess carriers are nearly uniform, and generation balances B and C alone.
    state, iv = GAAS.at(), pv.solve_iv(simple_cell(lifetime_ns=1e9))
    rate = sum(
        1e-7 * nm * (state.radiative_cm3_s + 1e-30 * doping)
        for nm, doping in ((150, 1e18), (3000, 1e17))
    )
    absorbed = pv.solve_optics(simple_cell()).absorbed_mA_cm2().sum()
    limit_V = 0.025852 * np.log(absorbed / (1.602e-16 * rate * state.intrinsic_density_cm3**2))
    assert iv.voc_V == pytest.approx(limit_V, abs=3e-3)


def test_rear_recombination_never_helps_a_thin_base():
    results = [
        pv.solve_iv(simple_cell(base_nm=800, back_recombination_cm_s=s))
        for s in (0, 1e2, 1e4, 1e5, 1e6, 1e7)
    ]
    for figure in ("jsc_mA_cm2", "voc_V"):
        assert (np.diff([getattr(iv, figure) for iv in results]) < 0).all()


@despite("BeerLambert has no")
def test_lower_junctions_collect_no_more_than_they_absorb():
    cell = pv.presets.triple_junction()
    for optics in (pv.BeerLambert(), pv.TransferMatrix()):
        qe = pv.solve_qe(cell, wavelength_nm=np.arange(300, 1900, 10), optics=optics)
        assert (qe.eqe >= 0).all()
        assert (qe.eqe <= qe.absorptance * (1 + 1e-9) + 1e-15).all()


def test_a_material_without_nk_works_in_the_dark_only():
    known = {name: value for name, (value, _) in GAAS.at().known(1e17).items()}
    names = [
        "band_gap_eV",
        "permittivity",
        "conduction_dos_cm3",
        "valence_dos_cm3",
        "electron_mobility_cm2_Vs",
        "hole_mobility_cm2_Vs",
    ]
    cell = simple_cell(pv.custom_material("mine", **{name: known[name] for name in names}))
    assert pv.solve_iv(cell, pv.light.dark(), voltage_V=1.0).current_mA_cm2[0] < -1
    assert np.ptp(pv.solve_bands(cell, pv.light.dark()).conduction_band_eV) > 1
    with pytest.raises(pv.MissingDataError, match="mine has no optical constants"):
        pv.solve_iv(cell)


def test_absorption_far_below_the_gap_warns():
    with pytest.warns(pv.DataWarning, match="well below its 1.42 eV gap"):
        pv.solve_iv(simple_cell(GAAS.replace(nk="main/GaAs/Adachi")))


def test_a_stack_with_no_single_junction_is_refused():
    p, n = simple_cell().items[0].layers
    for layers, message in (([p, p], "is p-p"), ([p, n, p], "DriftDiffusion")):
        with pytest.raises(ValueError, match=message):
            pv.solve_iv(pv.SolarCell([pv.Junction(layers)]))


@pytest.mark.parametrize(
    ("cell", "efficiency", "voc_V"),
    [
        ("gaas", (0.24, 0.28), (1.0, 1.06)),
        ("planar_silicon", (0.16, 0.2), (0.62, 0.68)),
        ("triple_junction", (0.3, 0.35), (2.55, 2.75)),
        ("ideal", (0.336, 0.338), (1.08, 1.085)),
    ],
)
def test_presets_are_believable(cell, efficiency, voc_V):
    iv = pv.solve_iv(getattr(pv.presets, cell)())
    assert efficiency[0] < iv.efficiency < efficiency[1]
    assert voc_V[0] < iv.voc_V < voc_V[1]
