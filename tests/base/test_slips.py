"""What a student types: it works if it can mean only one thing, and otherwise gets the right hint."""

import inspect
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvengine as pv


@pytest.fixture(scope="module")
def scope():
    cell, gaas = pv.presets.gaas(), pv.material("GaAs")
    results = {"iv": pv.solve_iv(cell), "qe": pv.solve_qe(cell)}
    parts = {"junction": cell.junctions[0], "layer": pv.Layer(gaas, 100), "gaas": gaas}
    return {"pv": pv, "cell": cell} | results | parts


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("pv.SolarCell(junction)", "pv.SolarCell([junction])"),
        ("pv.SolarCell(layer, junction)", "pv.SolarCell([layer, junction])"),
        ("pv.Junction(layer)", "pv.Junction([layer])"),
        ("pv.Layer('GaAs', 100)", "layer"),
        ("pv.Layer('Al0.3Ga0.7As', 9).material", "pv.material('AlGaAs', Al=0.3)"),
        ("pv.material('In0.53Ga0.47As')", "pv.material('InGaAs', In=0.53)"),
        ("pv.material('In0.49Ga0.51P')", "pv.material('GaInP', In=0.49)"),
        ("pv.material('SiO₂')", "pv.material('SiO2')"),
        ("cell.replace(substrate='Ag').substrate", "pv.material('Ag')"),
        ("junction.replace(model=pv.DriftDiffusion).model", "pv.DriftDiffusion()"),
        ("junction.replace(model='drift-diffusion').model", "pv.DriftDiffusion()"),
        ("layer.replace(texture=pv.Pyramids).texture", "pv.Pyramids()"),
        ("pv.with_model(cell, 'drift-diffusion')", "pv.with_model(cell, pv.DriftDiffusion)"),
        ("pv.with_model(cell, pv.Depletion(passive_outer_layers=True)).junctions[0].model",
         "pv.Depletion(passive_outer_layers=True)"),
        ("pv.solve_iv(cell, 'AM0').voc_V", "pv.solve_iv(cell, pv.light.standard('AM0')).voc_V"),
        ("pv.solve_iv(cell, 'dark').jsc_mA_cm2", "0"),
        ("pv.solve_iv(cell, optics=pv.TransferMatrix).voc_V", "iv.voc_V"),
        ("10 * pv.light.standard()", "pv.light.standard(suns=10)"),
        ("pv.quantum.solve_kp('GaAs').edge_eV", "pv.quantum.solve_kp(gaas).edge_eV"),
    ],
)  # fmt: skip
def test_shorthands_work(scope, typed, meant):
    assert eval(typed, scope) == eval(meant, scope)


@pytest.mark.parametrize(
    ("typed", "hint"),
    [
        ("pv.Layer(gaas, 100, Na=1e17)", "mean 'acceptors_cm3'?"),
        ("pv.Layer(gaas, 100, N_D=1e17)", "mean 'donors_cm3'?"),
        ("pv.Layer(gaas, 100, doping=1e17)", "mean 'acceptors_cm3' or 'donors_cm3'?"),
        ("pv.Layer(gaas, thickness=100)", "mean 'thickness_nm'?"),
        ("pv.Layer(gaas, '2 um')", "give it in nm"),
        ("pv.Layer(100, gaas)", "the order is material, thickness_nm"),
        ("pv.Layer(gaas.at(350), 100)", "leave out .at()"),
        ("pv.Layer('AlGaAs', 100)", "give its composition"),
        ("pv.Layer('AlGaAs', 100, Al=0.3)", "belongs to a material"),
        ("pv.DetailedBalance(1.34)", "(band_gap_eV="),
        ("cell.replace(Rs=1)", "mean 'series_resistance_ohm_cm2'?"),
        ("pv.with_parameters(cell, {'base.Nd': 1e17})", "mean 'donors_cm3'?"),
        ("pv.Material('GaAs')", "pv.material('GaAs')"),
        ("pv.material('Al0.3Ga0.6As')", "must add up to 1"),
        ("pv.material('Al30Ga70As')", "not percent"),
        ("pv.material('Al0.3Ga0.7As', Al=0.4)", "states its composition already"),
        ("pv.material('AlGaAs', x=0.3)", "name the element, as in Al="),
        ("pv.material('GaAs', Na=1e17)", "belongs to a layer"),
        ("pv.material('GaAss')", "mean 'GaAs'?"),
        ("pv.material('perovskite')", "MAPbI3, MAPbBr3, CsPbBr3 and CsPbI3"),
        ("pv.material('CdTe').at().permittivity", "also needs conduction_dos_cm3, valence_dos_cm3"),
        ("gaas.Eg", ".at(temperature_K=300).band_gap_eV"),
        ("pv.solve_iv(cell, 'AM1.5')", "mean 'AM1.5G' or 'AM1.5D'?"),
        ("pv.solve_iv(cell, suns=10)", "pv.light.standard(suns=10)"),
        ("pv.solve_iv(cell, T=350)", "cell.replace(temperature_K=350)"),
        ("pv.solve_iv(cell, optics='TMM')", "mean 'TransferMatrix'?"),
        ("pv.solve_iv(pv.presets.gaas)", "call it, as in gaas()"),
        ("pv.solve_qe(cell, wavelengths=[500])", "mean 'wavelength_nm'?"),
        ("pv.solve_qe(cell, 'AM0')", "takes only cell by position"),
        ("pv.solve_eqe", "mean 'solve_qe'?"),
        ("pv.BlackBody", "mean 'light.BlackBody'?"),
        ("iv.voc", "mean 'voc_V'?"),
        ("iv.FF", "mean 'fill_factor'?"),
        ("iv.pce", "mean 'efficiency'?"),
        ("iv.plot()", "pw.plot"),
        ("qe.EQE", "mean 'eqe'?"),
        ("cell.efficiency", "pv.solve_iv(cell)"),
    ],
)
def test_other_slips_get_the_right_hint(scope, typed, hint):
    with pytest.raises((ValueError, TypeError, AttributeError)) as refusal:
        eval(typed, scope)
    assert hint in str(pickle.loads(pickle.dumps(refusal.value)))


@pytest.mark.parametrize("name", ["CIGS", "CZTS", "CdSe", "ZnSe", "InGaAsP", "FAPbI3", "GaAs2"])
def test_another_compound_is_never_offered_as_a_spelling(name):
    with pytest.raises(ValueError, match="not a built-in material") as refusal:
        pv.material(name)
    assert "did you mean" not in str(refusal.value)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.sampled_from(sorted(pv.materials.alloys())), st.floats(0, 1))
def test_the_label_of_any_alloy_reads_back(name, share):
    alloy = pv.materials.alloys()[name]
    made = pv.material(name, **{alloy.element: share * alloy.x_max})
    read = pv.material(made.label)
    assert (read.name, read.fraction) == (name, pytest.approx(made.fraction, abs=5.01e-4))


def light_takers():
    cell, pair = pv.presets.ideal(), pv.ideal_tandem([1.7, 1.1])
    gap, coated = "items.0.model.band_gap_eV", pv.presets.planar_silicon()
    grid = pv.GridCell(coated, pv.circuits.MetalMask.example())
    return {
        pv.solve_iv: lambda light: pv.solve_iv(cell, light).efficiency,
        pv.solve_bands: lambda light: pv.solve_bands(coated, light).current_mA_cm2,
        pv.solve_losses: lambda light: pv.solve_losses(cell, light).efficiency,
        pv.solve_module: lambda light: pv.solve_module(pv.Module(cell), light).efficiency,
        pv.solve_grid: lambda light: pv.solve_grid(grid, light).efficiency,
        pv.solve_concentration: lambda light: pv.solve_concentration(cell, light).efficiency,
        pv.solve_temperature: lambda light: pv.solve_temperature(cell, light).efficiency,
        pv.solve_efficiency_map: lambda light: pv.solve_efficiency_map(cell, light).efficiency,
        pv.with_best_gaps: lambda light: pv.with_best_gaps(cell, light),
        pv.compare_models: lambda light: pv.compare_models(coated, light).summary(),
        pv.junction_responses: lambda light: (
            pv.junction_responses(cell, light)[0].site.illumination.light
        ),
        pv.match_currents: lambda light: pv.match_currents(pair, gap, light).cell,
        pv.optimize_coating: lambda light: pv.optimize_coating(coated, light=light).cell,
        pv.sweep: lambda light: pv.sweep(cell, {gap: [1.2]}, light=light).efficiency.item(),
        pv.optimize: lambda light: pv.optimize(cell, {gap: (1.3, 1.4)}, light=light).value,
        pv.rank_parameters: lambda light: pv.rank_parameters(cell, light).efficiency,
        pv.fit: lambda light: dict(pv.fit(cell, measured(cell), [gap], light=light).values),
    }


def measured(cell):
    iv = pv.solve_iv(cell, pv.light.standard("AM0"))
    return pv.MeasuredIV(voltage_V=iv.voltage_V, current_mA_cm2=iv.current_mA_cm2)


@pytest.mark.filterwarnings("ignore::pvengine.DataWarning")
def test_a_name_does_wherever_a_light_is_taken():
    calls = light_takers()
    functions = filter(inspect.isfunction, (getattr(pv, name) for name in pv.__all__))
    assert {it for it in functions if "light" in inspect.signature(it).parameters} == set(calls)
    for call in calls.values():
        np.testing.assert_equal(call("AM0"), call(pv.light.standard("AM0")))


def test_a_fault_inside_a_property_is_not_taken_for_a_slip():
    class Faulty(pv.IVResult):
        @property
        def efficiency(self):
            return self.voc_V.volts

    iv = pv.solve_iv(pv.presets.ideal())
    with pytest.raises(AttributeError, match="volts"):
        Faulty(**vars(iv)).efficiency  # noqa: B018
