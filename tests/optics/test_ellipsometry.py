import numpy as np
import pytest
import tmm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pvengine as pv

indices = st.builds(complex, st.floats(1.1, 4.5), st.just(0.0) | st.floats(1e-3, 3))
films = st.lists(st.tuples(indices, st.floats(0.1, 300)), max_size=5)
angles = st.floats(5, 88)


def medium(nk):
    return pv.custom_material("medium", nk=nk)


def sample(layers, substrate, **options):
    items = [pv.Layer(medium(nk), thickness_nm) for nk, thickness_nm in layers]
    return pv.SolarCell(items, substrate=medium(substrate), **options)


def rho(result):
    return np.tan(np.radians(result.psi_deg)) * np.exp(1j * np.radians(result.delta_deg))


@given(films, indices, angles)
def test_agrees_with_the_tmm_package(layers, substrate, angle_deg):
    result = pv.solve_ellipsometry(
        sample(layers, substrate), wavelength_nm=600, angle_deg=angle_deg
    )
    nk, thickness_nm = (
        [1, *(nk for nk, _ in layers), substrate],
        [np.inf, *(d for _, d in layers), np.inf],
    )
    peer = tmm.ellips(nk, thickness_nm, np.radians(angle_deg), 600)
    assert_allclose(
        rho(result), np.tan(peer["psi"]) * np.exp(1j * (np.pi - peer["Delta"])), atol=1e-9
    )
    assert 0 <= result.delta_deg[0, 0] < 360
    assert result.depolarization[0, 0] < 1e-12


@given(indices, angles, st.sampled_from([1.0, 1.05]))
def test_a_bare_substrate_shows_its_own_permittivity(substrate, angle_deg, ambient):
    cell = sample([], substrate, incident_medium=medium(ambient))
    result = pv.solve_ellipsometry(cell, wavelength_nm=600, angle_deg=angle_deg)
    assert_allclose(result.pseudo_epsilon, substrate**2, rtol=1e-8)


def test_delta_falls_from_180_to_0_at_the_brewster_angle():
    result = pv.solve_ellipsometry(sample([], 1.5), wavelength_nm=600, angle_deg=[56, 57])
    assert result.delta_deg[:, 0].tolist() == [180, 0]


def test_an_incoherent_slide_is_the_average_over_its_phase():
    angle, count = np.radians(60), 64
    layers = [(2.1 + 0.05j, 80), (1.5, 1e6), (1.9, 120)]
    result = pv.solve_ellipsometry(sample(layers, 1.0), wavelength_nm=600, angle_deg=60)
    fringe_nm = 600 / (2 * np.sqrt(1.5**2 - np.sin(angle) ** 2))
    nk = [1, *(nk for nk, _ in layers), 1]
    s, p = np.array(
        [
            [
                tmm.coh_tmm(
                    pol, nk, [np.inf, 80, 1e6 + fringe_nm * step / count, 120, np.inf], angle, 600
                )["r"]
                for step in range(count)
            ]
            for pol in "sp"
        ]
    )
    s_power, p_power, cross = np.mean(abs(s) ** 2), np.mean(abs(p) ** 2), np.mean(p * s.conj())
    assert_allclose(rho(result), np.sqrt(p_power / s_power) * np.exp(-1j * np.angle(cross)))
    polarised = ((s_power - p_power) ** 2 + 4 * abs(cross) ** 2) / (s_power + p_power) ** 2
    assert_allclose(result.depolarization, 1 - polarised)
    assert "depolarises" in result.notes[0]


@pytest.mark.parametrize("preset", ["gaas", "planar_silicon", "triple_junction"])
def test_psi_of_a_whole_cell_matches_its_reflectances(preset):
    cell = getattr(pv.presets, preset)()
    result = pv.solve_ellipsometry(cell, angle_deg=[65, 75])
    s, p = (
        pv.solve_optics(cell, optics=pv.TransferMatrix(angle_deg=75, polarization=pol)).reflectance
        for pol in "sp"
    )
    assert_allclose(np.tan(np.radians(result.psi_deg[1])) ** 2, p / s, rtol=1e-7)
    assert result.to_dataframe().shape == (len(result.wavelength_nm), 9)


def test_total_reflection_over_a_thick_gap_changes_only_the_phase():
    cell = sample([(1.0, 1e5)], 1.5, incident_medium=medium(1.5))
    result = pv.solve_ellipsometry(cell, wavelength_nm=600, angle_deg=60)
    assert_allclose(result.psi_deg, 45)
    half = np.arctan(0.5 * np.sqrt(0.75 - 1 / 1.5**2) / 0.75)  # Fresnel's rhomb.
    assert_allclose(result.delta_deg, np.degrees(2 * half))


def test_bad_input_is_refused():
    glass = sample([], 1.5)
    for angle_deg in (0, 90, [70, -5]):
        with pytest.raises(ValueError, match="above 0 and below 90"):
            pv.solve_ellipsometry(glass, angle_deg=angle_deg)
    with pytest.warns(pv.DataWarning, match="radians"):
        pv.solve_ellipsometry(glass, angle_deg=1.22)
    with pytest.raises(ValueError, match="reflects nothing"):
        pv.solve_ellipsometry(pv.SolarCell([]))
    with pytest.raises(ValueError, match="incident medium absorbs"):
        pv.solve_ellipsometry(glass.replace(incident_medium=medium(2 + 1j)))
