import numpy as np
import pytest

import pvengine as pv
from pvengine.quantum import AbsorptionLines, Heterostructure, solve_absorption

GAAS = pv.material("GaAs")
PAPER = pv.QuantumWells.example()


def test_the_papers_well_from_the_database():
    ground = solve_absorption(PAPER).transition("e1-hh1")
    assert ground.energy_eV == pytest.approx(1.296907, abs=5e-3)
    assert ground.overlap_squared == pytest.approx(0.8718, abs=0.03)


def test_layers_and_pairs_describe_the_same_well(tmp_path):
    stack = PAPER.stack(1)
    layers = [pv.Layer(material, thickness_nm) for material, thickness_nm in stack.layers]
    assert Heterostructure(layers, substrate=GAAS) == stack
    pv.io.save(stack, tmp_path / "well.json")
    assert pv.io.load(tmp_path / "well.json") == stack
    alone, repeated = solve_absorption(stack, 1.33), solve_absorption(PAPER, 1.33)
    assert alone.te_per_cm * alone.length_nm == pytest.approx(repeated.te_per_cm * PAPER.period_nm)


def test_a_step_absorbs_its_closed_form_and_heavy_holes_ignore_tm():
    lines = AbsorptionLines(width_meV=1, excitons=False)
    found = solve_absorption(PAPER, [1.28, 1.33, 1.39], lines=lines)
    heavy, light = found.transition("e1-hh1"), found.transition("e1-lh1")
    index = PAPER.well.at().nk(found.wavelength_nm).real

    def step(pair, point):
        strength = pair.reduced_mass * pair.kane_energy_eV * pair.overlap_squared
        return np.pi / 137.036 * strength / (index[point] * found.energy_eV[point])

    depth_cm = 1e-7 * PAPER.period_nm
    assert found.te_per_cm[:2] * depth_cm == pytest.approx([0, step(heavy, 1)], rel=1e-6)
    assert found.tm_per_cm * depth_cm == pytest.approx([0, 0, 4 / 3 * step(light, 2)], rel=1e-6)


@pytest.mark.parametrize("shape", ["gaussian", "lorentzian"])
def test_an_exciton_line_has_its_place_width_and_area(shape):
    lines = AbsorptionLines(shape=shape, width_meV=0.5, dimensionality=0.25)
    energy_eV = np.linspace(1.25, 1.34, 9001)
    full = solve_absorption(PAPER, energy_eV, lines=lines)
    steps = solve_absorption(PAPER, energy_eV, lines=lines.replace(excitons=False))
    pair = full.transition("e1-hh1")
    index = PAPER.well.at().nk(full.wavelength_nm).real
    line = (full.te_per_cm - steps.te_per_cm) / pair.step_per_cm(energy_eV, index, PAPER.period_nm)
    rydberg_eV = 13.6057 * pair.reduced_mass / pair.permittivity**2
    assert energy_eV[line.argmax()] == pytest.approx(
        pair.energy_eV - rydberg_eV / 0.75**2, abs=1e-5
    )
    assert np.ptp(energy_eV[line > line.max() / 2]) == pytest.approx(5e-4, abs=2e-5)
    assert np.trapezoid(line, energy_eV) == pytest.approx(2 * rydberg_eV / 0.75**3, rel=0.005)
    detuning_eV = np.linspace(-2e-3, 2e-3, 4001)
    slope = np.gradient(lines.step(detuning_eV), detuning_eV)
    assert slope == pytest.approx(lines.line_per_eV(detuning_eV), abs=0.05)


def test_a_field_shifts_the_edge_quadratically_and_allows_forbidden_lines():
    flat, weak, strong = (solve_absorption(PAPER.replace(field_kV_cm=f)) for f in (0, 5, -10))
    ground = [each.transition("e1-hh1") for each in (flat, weak, strong)]
    shifts_eV = [pair.energy_eV - ground[0].energy_eV for pair in ground[1:]]
    assert shifts_eV[0] < 0
    assert shifts_eV[1] / shifts_eV[0] == pytest.approx(4, rel=0.1)
    assert ground[2].overlap_squared < ground[0].overlap_squared
    assert "e1-hh2" in strong.transition_table()["transition"]
    with pytest.raises(ValueError, match="not an allowed transition"):
        flat.transition("e1-hh2")


def test_wells_that_bind_nothing_absorb_nothing_and_say_so():
    found = solve_absorption(PAPER.replace(well=pv.material("AlGaAs", Al=0.3), interlayer_nm=0))
    assert not found.te_per_cm.any()
    assert "binds no electron and no heavy hole and no light hole" in " ".join(found.notes)


def test_wavelengths_given_as_energies_are_refused():
    with pytest.raises(ValueError, match="not wavelengths"):
        solve_absorption(PAPER, [900, 950])


def test_a_pair_takes_its_masses_and_constants_from_where_its_carriers_are():
    well, barrier = pv.material("InGaAs", In=0.2), pv.material("GaAsP", P=0.2)
    absorption = solve_absorption(
        Heterostructure([(barrier, 15), (well, 3), (barrier, 15)], substrate=GAAS)
    )
    levels = absorption.levels

    def averaged(band, in_well, in_barrier):
        density = levels.wavefunction[band][0] ** 2 * levels.cell_width_nm
        share = density[np.abs(levels.position_nm - 16.5) < 1.5].sum()
        return share * in_well + (1 - share) * in_barrier

    bulk = [pv.quantum.solve_kp(each, GAAS) for each in (well, barrier)]
    inverse = {
        band: averaged(band, *(1 / each.masses((1, 0, 0))[band] for each in bulk))
        for band in ("e", "hh")
    }
    assert {band: 1 / levels.in_plane_mass[band][0] for band in inverse} == pytest.approx(inverse)
    ground = absorption.transition("e1-hh1")
    assert 1 / ground.reduced_mass == pytest.approx(sum(inverse.values()))
    for name in ("kane_energy_eV", "permittivity"):
        ends = (getattr(each.at(), name) for each in (well, barrier))
        assert getattr(ground, name) == pytest.approx(averaged("e", *ends))


@pytest.mark.parametrize("kelvin", [150, 400])
def test_every_solver_takes_its_bands_at_the_temperature_given(kelvin):
    stack, at = PAPER.stack(1), {"temperature_K": kelvin}
    bulk = [pv.quantum.solve_kp(each, GAAS, **at) for each, _ in stack.layers]

    def typed(band):
        return pv.quantum.Potential(
            thickness_nm=stack.thickness_nm,
            band_edge_eV=[each.edge_eV[band] for each in bulk],
            mass=[each.growth_mass[band] for each in bulk],
            band=band,
        )

    electron_eV, hole_eV = (
        pv.quantum.solve_levels(typed(band)).energy_eV[band][0] for band in ("e", "hh")
    )
    ground = solve_absorption(stack, **at).transition("e1-hh1")
    assert ground.energy_eV == pytest.approx(electron_eV - hole_eV, abs=2e-4)
    above_eV = [bulk[0].edge_eV["e"] + 0.01]
    for answer in (
        lambda structure, **at: (
            pv.quantum.solve_transmission(structure, above_eV, **at).transmission
        ),
        lambda structure, **at: pv.quantum.solve_minibands(structure, count=1, **at).energy_eV["e"],
        lambda structure, **at: pv.quantum.solve_local_density(
            structure, above_eV, **at
        ).states_per_eV_nm["e"],
    ):
        assert answer(stack, **at) == pytest.approx(answer(typed("e")), rel=1e-3)
