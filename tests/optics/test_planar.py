import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import pvengine as pv

GAAS = pv.material("GaAs")


def medium(nk):
    return pv.custom_material("medium", nk=nk)


def total(result):
    return result.reflectance + result.transmittance + result.absorptance.sum(axis=0)


films = st.builds(
    lambda n, k, width: pv.Layer(medium(complex(n, k)), width),
    st.floats(1.2, 5),
    st.one_of(st.just(0), st.floats(1e-3, 2)),
    st.floats(1, 400),
)
slabs = st.builds(
    lambda n, k, width: pv.Layer(medium(complex(n, k)), width),
    st.floats(1.6, 4),
    st.one_of(st.just(0), st.floats(1e-5, 3e-3)),
    st.floats(1e4, 2e5),
)


@given(
    st.lists(st.one_of(films, films, slabs), max_size=6),
    st.floats(1, 1.55),
    st.builds(complex, st.floats(0.1, 4), st.floats(0.01, 5)),
    st.floats(0, 85),
    st.sampled_from(["s", "p", "unpolarized"]),
)
def test_random_stacks_agree_with_byrnes(layers, incident, exit_nk, angle_deg, polarization):
    cell = pv.SolarCell(layers, incident_medium=medium(incident), substrate=medium(exit_nk))
    method = pv.TransferMatrix(angle_deg=angle_deg, polarization=polarization)
    ours, theirs = (
        pv.solve_optics(cell, wavelength_nm=[450, 1100], optics=method.replace(backend=backend))
        for backend in ("numba", "tmm")
    )
    np.testing.assert_allclose(total(ours), 1, atol=1e-10)
    for name in ("reflectance", "transmittance", "absorptance"):
        np.testing.assert_allclose(
            getattr(ours, name), getattr(theirs, name), atol=1e-9, err_msg=name
        )
    if layers:
        depth_nm = (
            ours.boundaries_nm[:-1] + np.outer([0.1, 0.7], np.diff(ours.boundaries_nm))
        ).ravel()
        np.testing.assert_allclose(
            ours.absorption_per_nm(depth_nm),
            theirs.absorption_per_nm(depth_nm),
            rtol=1e-6,
            atol=1e-12,
        )


@pytest.mark.parametrize(
    "optics", [pv.BeerLambert(front_reflectance=0.1), pv.TransferMatrix(angle_deg=50)], ids=str
)
def test_profile_integrates_to_each_layers_absorptance(optics):
    layers = [
        pv.Layer(pv.material("ITO"), 80),
        pv.Layer(pv.material("Si"), 20e3),
        pv.Layer(GAAS, 300),
        pv.Layer(pv.material("Ag"), 40),
    ]
    result = pv.solve_optics(pv.SolarCell(layers), wavelength_nm=[700, 850, 1050], optics=optics)
    for top_nm, bottom_nm, absorptance in zip(
        result.boundaries_nm, result.boundaries_nm[1:], result.absorptance, strict=False
    ):
        depth_nm = np.linspace(top_nm + 1e-9, bottom_nm - 1e-9, 4001)
        np.testing.assert_allclose(
            np.trapezoid(result.absorption_per_nm(depth_nm), depth_nm, axis=0),
            absorptance,
            rtol=1e-5,
            atol=1e-14,
        )


def test_each_method_gives_its_own_reflectance():
    bare, nk = pv.SolarCell([pv.Layer(GAAS, 3000)], substrate=GAAS), GAAS.at().nk(600)
    methods = (
        pv.BeerLambert(),
        pv.TransferMatrix(),
        pv.BeerLambert(front_reflectance=pv.FractionTable([500, 700], [0, 0.2])),
    )
    reflectance = [
        pv.solve_optics(bare, wavelength_nm=600, optics=method).reflectance[0] for method in methods
    ]
    assert reflectance == pytest.approx([0, abs((nk - 1) / (nk + 1)) ** 2, 0.1])
    assert reflectance[1] == pytest.approx(0.35, abs=0.005)


@pytest.mark.parametrize("coherent", [True, False])
def test_total_reflection_on_a_thick_gap(coherent):
    glass = medium(1.5)
    cell = pv.SolarCell(
        [pv.Layer(medium(1.0), 1e6, coherent=coherent)], incident_medium=glass, substrate=glass
    )
    result = pv.solve_optics(cell, wavelength_nm=600, optics=pv.TransferMatrix(angle_deg=60))
    assert [result.reflectance[0], total(result)[0]] == pytest.approx([1, 1], abs=1e-12)


@pytest.mark.parametrize("angle_deg", [30, 90])
def test_critical_and_grazing_angles(angle_deg):
    cell = pv.SolarCell(
        [pv.Layer(medium(1.0), 100)], incident_medium=medium(2.0), substrate=medium(2.0)
    )
    at, near = (
        pv.solve_optics(cell, wavelength_nm=600, optics=pv.TransferMatrix(angle_deg=angle))
        for angle in (angle_deg, angle_deg - 1e-5)
    )
    assert at.reflectance == pytest.approx(near.reflectance, abs=1e-5)
    assert total(at) == pytest.approx(1, abs=1e-6)


def test_wafers_and_metals_stay_finite():
    layers = [
        pv.Layer(pv.material("Si"), 5e5, coherent=True),
        pv.Layer(pv.material("Al"), 1e6, coherent=True),
    ]
    result = pv.solve_optics(pv.SolarCell(layers))
    np.testing.assert_allclose(total(result), 1, atol=1e-9)
    assert np.isfinite(result.absorption_per_nm(np.linspace(0, 1.5e6, 50))).all()


def test_absorbing_incident_medium_at_an_angle_is_refused():
    cell = pv.SolarCell([], incident_medium=medium(1.5 + 0.1j))
    with pytest.raises(ValueError, match="incident medium absorbs"):
        pv.solve_optics(cell, wavelength_nm=600, optics=pv.TransferMatrix(angle_deg=30))


def test_external_arrays_drive_a_junction(gaas_cell):
    own = pv.solve_optics(gaas_cell)
    depth_nm = np.unique(
        np.concatenate(
            [
                top + (bottom - top) * np.linspace(1e-7, 1 - 1e-7, 300)
                for top, bottom in zip(own.boundaries_nm, own.boundaries_nm[1:], strict=False)
            ]
        )
    )
    shared = {"wavelength_nm": own.wavelength_nm, "reflectance": own.reflectance}
    by_depth = pv.ExternalOptics(
        **shared, depth_nm=depth_nm, absorption_per_nm=own.absorption_per_nm(depth_nm)
    )
    by_layer = pv.ExternalOptics(**shared, absorptance=own.absorptance)
    jsc = pv.solve_iv(gaas_cell).jsc_mA_cm2
    for optics in (by_depth, by_layer):
        assert pv.solve_iv(gaas_cell, optics=optics).jsc_mA_cm2 == pytest.approx(jsc, rel=5e-4)
    with pytest.raises(ValueError, match="4 rows, but the cell has 5"):
        pv.solve_iv(gaas_cell, optics=by_layer.replace(absorptance=own.absorptance[1:]))
    with pytest.raises(ValueError, match="must be fractions"):
        by_layer.replace(absorptance=100 * own.absorptance)


def test_automatic_grid_is_converged():
    for cell in (pv.presets.gaas(), pv.presets.planar_silicon(), pv.presets.triple_junction()):
        automatic = pv.solve_optics(cell)
        fine_nm = np.arange(300, automatic.wavelength_nm[-1], 0.25)
        fine = pv.solve_optics(cell, wavelength_nm=fine_nm)
        np.testing.assert_allclose(automatic.absorbed_mA_cm2(), fine.absorbed_mA_cm2(), atol=0.02)


def test_a_coarse_external_profile_is_integrated_exactly_between_its_rows():
    depth_nm, per_nm = np.array([0, 300, 1000]), np.array([2e-3, 5e-4, 0])
    optics = pv.ExternalOptics(
        wavelength_nm=[400, 800],
        reflectance=[0.1, 0.3],
        depth_nm=depth_nm,
        absorption_per_nm=np.outer(per_nm, [1, 0.5]),
    )
    cell = pv.SolarCell([pv.Layer(pv.material("GaAs"), nm) for nm in (100, 550, 350)])
    solved = pv.solve_optics(cell, wavelength_nm=[600], optics=optics)
    fine_nm = np.arange(1001)
    profile = 0.75 * np.interp(fine_nm, depth_nm, per_nm)
    above = np.array([np.trapezoid(profile[: end + 1]) for end in (0, 100, 650, 1000)])
    assert solved.absorptance[:, 0] == pytest.approx(np.diff(above))
    assert solved.absorption_per_nm([50, 475])[:, 0] == pytest.approx(profile[[50, 475]])
    assert solved.absorbed_above([475])[0, 0] == pytest.approx(np.trapezoid(profile[:476]))
    assert solved.transmittance[0] == pytest.approx(1 - 0.2 - above[-1])
