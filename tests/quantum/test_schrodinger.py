import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import eigh_tridiagonal
from scipy.optimize import brentq

import pvengine as pv
from pvengine.quantum import (
    Potential,
    solve_levels,
    solve_local_density,
    solve_minibands,
    solve_transmission,
)

C = 0.0380998212  # ħ²/2m₀ in eV·nm²


def square_well(width_nm, depth_eV, inside=0.067, outside=0.067, barrier_nm=0, **more):
    return Potential(
        thickness_nm=[barrier_nm, width_nm, barrier_nm],
        band_edge_eV=[depth_eV, 0, depth_eV],
        mass=[outside, inside, outside],
        **more,
    )


def textbook_levels(width_nm, depth_eV, inside=0.067, outside=0.067):
    def phase(energy_eV, number):
        k, kappa = (
            math.sqrt(inside * energy_eV / C),
            math.sqrt(outside * (depth_eV - energy_eV) / C),
        )
        return k * width_nm - 2 * math.atan2(kappa / outside, k / inside) - number * math.pi

    count = math.ceil(math.sqrt(inside * depth_eV / C) * width_nm / math.pi)
    return np.array([brentq(phase, 0, depth_eV, args=(n,), xtol=1e-14) for n in range(count)])


def barriers(count, barrier_nm=3.0, **more):
    return Potential(
        thickness_nm=[0, *[barrier_nm, 5] * (count - 1), barrier_nm, 0],
        band_edge_eV=[0, *[0.3, 0] * count],
        mass=0.067,
        **more,
    )


def test_a_240_meV_well_typed_as_numbers_matches_the_textbook():
    levels = solve_levels(square_well(10, 0.24))
    assert levels.energy_eV["e"] == pytest.approx(textbook_levels(10, 0.24), abs=1e-4)
    assert levels.bound["e"].all()
    assert list(levels.to_dataframe()["level"]) == ["e1", "e2", "e3"]


@given(st.floats(0.5, 25), st.floats(0.01, 1.5), st.floats(0.03, 0.5), st.floats(0.03, 0.5))
def test_every_bound_level_is_found_and_no_other(width_nm, depth_eV, inside, outside):
    exact = textbook_levels(width_nm, depth_eV, inside, outside)
    levels = solve_levels(square_well(width_nm, depth_eV, inside, outside))
    found, psi = levels.energy_eV["e"], levels.wavefunction["e"]
    # A level within the mesh's error of the barrier may fall on either side of it.
    sure = (exact < depth_eV - 2e-4).sum()
    assert sure <= len(found) <= len(exact) + 1
    assert found[:sure] == pytest.approx(exact[:sure], abs=1.2e-4)
    assert (found[sure:] > depth_eV - 4e-4).all()
    assert (psi * levels.cell_width_nm) @ psi.T == pytest.approx(np.eye(len(psi)), abs=1e-6)


def test_levels_converge_at_second_order_across_a_mass_step():
    exact = textbook_levels(6, 0.5, 0.041, 0.15)
    well = square_well(6, 0.5, 0.041, 0.15)
    errors = [solve_levels(well, mesh_nm=h).energy_eV["e"] - exact for h in (0.2, 0.1, 0.05, 0.025)]
    assert np.log2(np.divide(errors[:-1], errors[1:])) == pytest.approx(2, abs=0.05)


@given(st.lists(st.floats(0, 1), min_size=2, max_size=12), st.floats(-200, 200))
def test_levels_between_walls_equal_lapack(edges_eV, field_kV_cm):
    box = Potential(
        thickness_nm=2, band_edge_eV=edges_eV, mass=0.1, field_kV_cm=field_kV_cm, boundary="walls"
    )
    levels = solve_levels(box, count=6, mesh_nm=0.1)
    hop_eV = C / (0.1 * 0.1**2)
    diagonal = np.repeat(edges_eV, 20) + 1e-4 * field_kV_cm * levels.position_nm + 2 * hop_eV
    diagonal[[0, -1]] += hop_eV
    exact = eigh_tridiagonal(diagonal, np.full(len(diagonal) - 1, -hop_eV), eigvals_only=True)
    assert levels.energy_eV["e"] == pytest.approx(exact[:6], abs=1e-7)


def test_distant_wells_give_degenerate_orthogonal_states():
    levels = solve_levels(pv.QuantumWells.example().replace(barrier_nm=40))
    psi = levels.wavefunction["hh"]
    assert np.ptp(levels.energy_eV["hh"][:10]) < 1e-9
    assert (psi * levels.cell_width_nm) @ psi.T == pytest.approx(np.eye(len(psi)), abs=1e-6)


def test_holes_mirror_electrons():
    electrons = square_well(8, 0.2, barrier_nm=10, field_kV_cm=30)
    holes = electrons.replace(band="hh", band_edge_eV=-electrons.band_edge_eV, field_kV_cm=-30)
    assert solve_levels(holes).energy_eV["hh"] == pytest.approx(
        -solve_levels(electrons).energy_eV["e"]
    )


@pytest.mark.parametrize("edges_eV", [[0, 0.2, 0], [0.1, 0.1, 0.1], [1.0, 0, 0.01]])
def test_a_structure_that_binds_nothing_says_so(edges_eV):
    nothing = Potential(thickness_nm=[30, 2, 30], band_edge_eV=edges_eV, mass=0.067)
    for structure in (nothing, nothing.replace(band_edge_eV=0.1, field_kV_cm=20)):
        levels = solve_levels(structure)
        assert not len(levels.energy_eV["e"])
        assert "binds no electron" in levels.notes[0]
    boxed = solve_levels(nothing.replace(boundary="walls"))
    assert not boxed.bound["e"].any()
    assert "Only the walls hold 5" in boxed.notes[0]


@pytest.mark.parametrize("field_kV_cm", [20, -60, 100])
def test_a_quasi_bound_level_is_the_resonance_of_the_open_structure(field_kV_cm):
    well = square_well(8, 0.25, barrier_nm=40, field_kV_cm=field_kV_cm)
    levels = solve_levels(well)
    ground_eV = levels.energy_eV["e"][0]
    assert levels.bound["e"][0] == (field_kV_cm == 20)
    energy_eV = ground_eV + np.linspace(-3e-3, 3e-3, 301)
    density = solve_local_density(well, energy_eV, broadening_meV=0.2, mesh_nm=0.1)
    in_well = density.states_per_eV_nm["e"][:, np.abs(density.position_nm - 44) < 4].sum(axis=1)
    assert energy_eV[in_well.argmax()] == pytest.approx(ground_eV, abs=1e-4)


def test_a_field_makes_a_ladder_with_one_rung_in_each_well():
    wells = pv.QuantumWells.example().replace(field_kV_cm=30)
    one, ten = (solve_levels(wells.replace(repeats=n)).energy_eV for n in (1, 10))
    rungs_eV = 30e-4 * wells.period_nm * (np.arange(10) - 4.5)
    for band in ("e", "hh"):
        assert np.abs(ten[band][:, None] - one[band][0] - rungs_eV).min(axis=0).max() < 2e-4


def test_minibands_obey_the_kronig_penney_relation():
    period = Potential(thickness_nm=[4, 1.5], band_edge_eV=[0, 0.25], mass=[0.06, 0.1])
    found = solve_minibands(period)
    energy = found.energy_eV["e"] + 0j
    k, q = np.sqrt(0.06 * energy / C), np.sqrt(0.1 * (energy - 0.25) / C)
    ratio = k / 0.06 / (q / 0.1)
    cosine = np.cos(4 * k) * np.cos(1.5 * q) - (ratio + 1 / ratio) / 2 * np.sin(4 * k) * np.sin(
        1.5 * q
    )
    assert np.abs(cosine - np.cos(5.5 * found.k_per_nm)).max() < 1e-3


def test_minibands_of_an_empty_lattice_and_of_distant_wells():
    free = solve_minibands(Potential(thickness_nm=10, band_edge_eV=0, mass=0.1))
    touching_eV = C / 0.1 * (np.pi / 10 * np.array([[0, 1], [1, 2], [2, 3]])) ** 2
    assert free.edges_eV["e"] == pytest.approx(touching_eV, abs=1.1e-4)
    apart = solve_minibands(square_well(5, 1, 0.3, 0.3, barrier_nm=150), count=2)
    assert apart.edges_eV["e"].T - textbook_levels(5, 1, 0.3, 0.3)[:2] == pytest.approx(0, abs=1e-4)


def test_one_barrier_follows_the_closed_form():
    energy = np.array([0.01, 0.2, 0.31, 0.8]) + 0j
    expected = 1 / (
        1
        + 0.09
        * np.sinh(3 * np.sqrt(0.067 * (0.3 - energy) / C)) ** 2
        / (4 * energy * (0.3 - energy))
    )
    assert solve_transmission(barriers(1), energy.real).transmission == pytest.approx(expected.real)
    at_top, below = solve_transmission(barriers(1), [0.3, -0.1]).transmission
    assert at_top == pytest.approx(1 / (1 + 0.067 * 0.3 * 9 / (4 * C)))
    assert below == 0


@given(st.lists(st.floats(-0.3, 0.6), min_size=2, max_size=7), st.floats(-100, 100))
def test_transmission_is_reciprocal_and_at_most_one(edges_eV, field_kV_cm):
    mass = np.linspace(0.05, 0.12, len(edges_eV))
    forth = Potential(thickness_nm=2, band_edge_eV=edges_eV, mass=mass, field_kV_cm=field_kV_cm)
    drop_eV = 1e-4 * field_kV_cm * 2 * len(edges_eV)
    back = forth.replace(
        band_edge_eV=np.add(edges_eV[::-1], drop_eV), mass=mass[::-1], field_kV_cm=-field_kV_cm
    )
    energy_eV = np.linspace(0.0123, 0.9, 12)
    passed = solve_transmission(forth, energy_eV).transmission
    assert ((passed >= 0) & (passed <= 1 + 1e-9)).all()
    assert passed == pytest.approx(solve_transmission(back, energy_eV).transmission, rel=1e-6)


@pytest.mark.parametrize(("count", "barrier_nm"), [(2, 3), (2, 12), (6, 3), (4, 8)])
def test_every_resonance_is_found_however_narrow(count, barrier_nm):
    structure = barriers(count, barrier_nm)
    found = solve_transmission(structure)
    first = found.resonance_eV < 0.2
    assert first.sum() == count - 1
    assert found.resonance_transmission[first] == pytest.approx(1, abs=1e-4)
    if count == 2:
        flanks_eV = found.resonance_eV[0] + found.resonance_width_meV[0] * np.array([-5e-4, 5e-4])
        flanks = solve_transmission(structure, flanks_eV).transmission
        assert flanks.mean() == pytest.approx(0.5, abs=0.002)  # A broad peak is lopsided.


def test_a_flat_band_has_the_free_density_of_states_with_no_box_ripple():
    flat = Potential(thickness_nm=40, band_edge_eV=0, mass=0.067)
    energy_eV = np.linspace(0.02, 0.3, 30)
    states = solve_local_density(flat, energy_eV, broadening_meV=0.01).states_per_eV_nm["e"]
    free = np.sqrt(0.067 / (C * energy_eV)) / (2 * np.pi)
    assert states / free[:, None] == pytest.approx(1, rel=1e-6)
    assert not len(solve_transmission(flat).resonance_eV)


def test_a_bound_level_shows_in_the_map_as_its_probability_density():
    well = square_well(8, 0.3, 0.067, 0.09, barrier_nm=10)
    levels = solve_levels(well, mesh_nm=0.02)
    density = solve_local_density(well, levels.energy_eV["e"][:1], broadening_meV=1)
    expected = np.interp(density.position_nm, levels.position_nm, levels.wavefunction["e"][0] ** 2)
    assert density.states_per_eV_nm["e"][0] * np.pi * 0.5e-3 == pytest.approx(expected, abs=2e-4)
    assert density.to_dataframe().shape == (len(density.position_nm), 4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"thickness_nm": [1e-8, 1e-8, 1e-8]}, "not metres"),
        ({"thickness_nm": [1, -1, 1]}, "at least 0"),
        ({"thickness_nm": [1, 2]}, "2 of thickness_nm, 3 of band_edge_eV"),
        ({"band_edge_eV": [240, 0, 240]}, "not meV"),
        ({"band_edge_eV": math.nan}, "finite"),
        ({"mass": math.nan}, "finite"),
        ({"mass": 6e-32}, "not kg"),
        ({"field_kV_cm": 1e7}, "not V/m"),
        ({"boundary": "wall"}, "did you mean 'walls'"),
    ],
)
def test_bad_potentials_are_refused(changes, message):
    with pytest.raises(ValueError, match=message):
        Potential.example().replace(**changes)


def test_bad_requests_are_refused():
    well = Potential.example()
    for call, message in (
        (lambda: solve_levels(well, mesh_nm=1e-10), "use nanometres"),
        (lambda: solve_levels(well, mesh_nm=1e-4), "past the limit"),
        (lambda: solve_levels(well, count=0), "count must be"),
        (lambda: solve_levels(well).overlaps_squared(), "Overlaps need"),
        (lambda: solve_minibands(well.replace(field_kV_cm=1)), "breaks minibands"),
        (lambda: solve_transmission(well.replace(boundary="walls")), "No wave passes"),
        (lambda: solve_transmission(well, band="hh"), "not a band of this structure"),
        (lambda: solve_local_density(well, broadening_meV=0), "broadening_meV"),
    ):
        with pytest.raises(ValueError, match=message):
            call()
    with pytest.raises(TypeError, match="structure must be"):
        solve_levels([10, 0.2])
