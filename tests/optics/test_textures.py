"""Ray optics against closed forms, reciprocity and another ray tracer."""

import numpy as np
import pytest
from scipy.special import expn

import pvengine as pv
from tests.reference.support import assert_close

INDEX, THICKNESS_NM, AT_NM = 3.5, 2e5, 1000


def medium(nk):
    return pv.custom_material("medium", nk=nk)


def wafer(optical_depth, texture, *above):
    k = optical_depth * AT_NM / (4 * np.pi * THICKNESS_NM)
    return pv.SolarCell([*above, pv.Layer(medium(INDEX + 1j * k), THICKNESS_NM, texture=texture)])


def solve(cell, **options):
    return pv.solve_optics(cell, wavelength_nm=AT_NM, optics=pv.RayOptics(**options))


def fresnel(angle):
    outside, inside = np.cos(angle), np.sqrt(1 - (np.sin(angle) / INDEX) ** 2)
    s = (outside - INDEX * inside) / (outside + INDEX * inside)
    return np.array([s, (INDEX * outside - inside) / (INDEX * outside + inside)]) ** 2


IDEAL = pv.Lambertian(front_reflectance=0, rear_reflectance=1)


def test_weak_absorption_is_enhanced_by_four_n_squared():
    assert_close(solve(wafer(1e-8, IDEAL)).absorptance / 1e-8, 4 * INDEX**2, rel=1e-5)


@pytest.mark.parametrize("optical_depth", [1e-3, 0.05, 1, 10])
@pytest.mark.parametrize("mirror", [1, 0.9, 0])
def test_a_lambertian_wafer_follows_its_exponential_integrals(optical_depth, mirror):
    result = solve(wafer(optical_depth, IDEAL.replace(rear_reflectance=mirror)))

    def surviving(depth):
        return 2 * expn(3, depth)

    launched = 1 / (1 - mirror * surviving(2 * optical_depth) * (1 - 1 / INDEX**2))
    depth = optical_depth * np.array([0.1, 0.5, 1])
    rising = surviving(2 * optical_depth - depth) - surviving(2 * optical_depth)
    exact = launched * (1 - surviving(depth) + mirror * rising)
    assert_close(result.absorptance[0], exact[-1], abs=5e-5)
    assert_close(result.absorbed_above(depth / optical_depth * THICKNESS_NM)[:, 0], exact, abs=1e-3)


@pytest.mark.parametrize("texture", [pv.Lambertian(), pv.Pyramids(), pv.Pyramids(inverted=True)])
def test_no_front_beats_or_misses_the_limit_in_diffuse_light(texture):
    # By reciprocity, diffuse light fills every direction inside, however much the front reflects.
    cell = wafer(1e-7, texture.replace(rear_reflectance=1))
    nodes, weights = np.polynomial.legendre.leggauss(3)
    absorbed = [
        solve(cell, angle_deg=np.degrees(np.arccos(cosine)), azimuth_deg=20).absorptance[0, 0]
        for cosine in (nodes + 1) / 2
    ]
    assert_close(weights * (nodes + 1) / 2 @ absorbed / 1e-7, 4 * INDEX**2, rel=0.1)


def test_upright_pyramids_reflect_twice_and_a_ninth_of_the_light_three_times():
    facet = np.arctan(2**0.5)
    twice = fresnel(facet) * fresnel(np.pi - 3 * facet)
    thrice = twice * fresnel(2 * np.pi - 5 * facet)
    exact = (8 * twice + thrice).mean() / 9
    assert_close(solve(wafer(20, pv.Pyramids())).reflectance, exact, abs=5e-4)


# Light that a cover sends back is taken as unpolarised, which is exact only at normal incidence.
@pytest.mark.parametrize(("cover_index", "angle_deg"), [(1.5, 0), (1.0, 40)])
def test_nearly_flat_pyramids_are_a_flat_wafer(cover_index, angle_deg):
    films = pv.Layer(medium(cover_index), 1e6), pv.Layer(medium(2 + 0.05j), 90)
    light = {"angle_deg": angle_deg, "polarization": "p"}
    ours = solve(wafer(20, pv.Pyramids(facet_angle_deg=1), *films), **light)
    flat = solve(wafer(20, None, *films), **light)
    assert_close(ours.absorptance, flat.absorptance, abs=5e-4)
    if angle_deg == 0:  # A film's profile has the shape that it has at normal incidence.
        depth_nm = 1e6 + np.array([5, 45, 85])
        assert_close(ours.absorption_per_nm(depth_nm), flat.absorption_per_nm(depth_nm), rel=0.01)


def test_steep_pyramids_of_low_contrast_lose_no_light_among_their_many_paths():
    glass = pv.Layer(medium(1.55), 1e5, texture=pv.Pyramids(facet_angle_deg=75, rear_reflectance=1))
    assert_close(solve(pv.SolarCell([glass], incident_medium=medium(1.5))).reflectance, 1, abs=1e-9)


# Absorptance of the wafer from RayFlare 2.0.1: regular upright pyramids, a flat rear, air on both
# sides, randomize_surface=True and 10,000 rays, so with a scatter of about 0.004.
@pytest.mark.parametrize(
    ("films", "angle_deg", "traced"),
    [
        ([], 0, [0.9021, 0.8829, 0.6700, 0.3508]),
        ([], 40, [0.8578, 0.8382, 0.6476, 0.3247]),
        ([pv.Layer(medium(2 + 0.02j), 100)], 0, [0.9669, 0.9345, 0.6476, 0.2781]),
    ],
)
def test_pyramids_agree_with_rayflare(films, angle_deg, traced):
    cells = [wafer(optical_depth, pv.Pyramids(), *films) for optical_depth in (20, 1, 0.2, 0.03)]
    ours = [solve(cell, angle_deg=angle_deg).absorptance[-1, 0] for cell in cells]
    assert_close(ours[:2], traced[:2], abs=0.004)
    assert_close(ours[2:], traced[2:], abs=0.015)


def test_the_preset_is_believable_and_needs_no_method_named():
    cell = pv.presets.textured_silicon()
    textured = pv.solve_iv(cell).jsc_mA_cm2
    assert 40 < textured < 43
    assert pv.solve_iv(pv.with_parameters(cell, {"base.texture": None})).jsc_mA_cm2 < textured - 3
    assert pv.io.from_json(pv.io.to_json(cell)) == cell


def test_pyramids_may_be_put_on_the_emitter_or_on_the_base():
    cell = pv.presets.textured_silicon()
    moved = pv.with_parameters(cell, {"base.texture": None, "emitter.texture": pv.Pyramids()})
    one, other = (pv.solve_optics(c, wavelength_nm=[400, 1100]) for c in (cell, moved))
    assert_close(one.absorptance, other.absorptance)


def test_a_wavelength_does_not_depend_on_its_company():
    cell = pv.presets.textured_silicon()
    together = pv.solve_optics(cell, wavelength_nm=[1100, 600, 1101]).absorptance
    assert_close(pv.solve_optics(cell, wavelength_nm=1100).absorptance, together[:, :1], abs=1e-12)


def test_profiles_add_up_to_the_absorptance_of_each_layer():
    result = pv.solve_optics(pv.presets.textured_silicon(), wavelength_nm=[400, 800, 1100])
    for layer in (0, 1, 2):
        top_nm, bottom_nm = result.boundaries_nm[layer : layer + 2]
        depth_nm = top_nm + (bottom_nm - top_nm) * np.linspace(1e-3, 1 - 1e-12, 2000) ** 4
        summed = np.trapezoid(result.absorption_per_nm(depth_nm), depth_nm, axis=0)
        assert_close(summed, result.absorptance[layer], rel=1e-3, abs=1e-9)


FILM = pv.Layer(medium(2.0), 80, name="film")


@pytest.mark.parametrize("optics", [pv.TransferMatrix(), pv.BeerLambert(), pv.RCWA()])
def test_other_methods_refuse_a_texture_by_name(optics):
    with pytest.raises(
        ValueError, match=f"{type(optics).__name__} cannot treat the texture of base"
    ):
        pv.solve_iv(pv.presets.textured_silicon(), optics=optics)


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        (wafer(1, pv.Pyramids(), FILM.replace(texture=pv.Lambertian())), "one texture"),
        (wafer(1, None, FILM.replace(texture=pv.Pyramids())), "film is a thin, coherent film"),
        (wafer(1, IDEAL, FILM), "front_reflectance stands for the whole front"),
        (wafer(1, None, FILM.replace(texture=IDEAL)), "would hide the layers below"),
        (wafer(1, pv.Pyramids(), FILM.replace(pattern=pv.Lattice.example())), "No method treats"),
    ],
)
def test_what_rays_cannot_treat_is_refused(cell, reason):
    with pytest.raises(ValueError, match=reason):
        pv.solve_optics(cell, wavelength_nm=AT_NM)


@pytest.mark.parametrize("ambient", [1.0, 1.5, 2.5])
def test_an_immersed_wafer_traps_light_by_the_ratio_of_the_indices(ambient):
    cell = wafer(1e-8, IDEAL).replace(incident_medium=medium(ambient))
    assert_close(solve(cell).absorptance / 1e-8, 4 * (INDEX / ambient) ** 2, rel=1e-5)


@pytest.mark.parametrize("texture", [pv.Pyramids(), pv.Pyramids(inverted=True)])
@pytest.mark.parametrize("polarization", ["s", "p"])
def test_pyramids_under_a_cover_see_the_refracted_beam(texture, polarization):
    # The cover is dark enough that nothing which it sends back counts.
    cover, film = pv.Layer(medium(1.5 + 4e-4j), 1e6), pv.Layer(medium(2 + 0.05j), 90)
    inside_deg, light = 30, {"polarization": polarization, "azimuth_deg": 20}
    sine = 1.5 * np.sin(np.radians(inside_deg))
    covered = solve(wafer(20, texture, cover, film), angle_deg=np.degrees(np.arcsin(sine)), **light)
    immersed = wafer(20, texture, film).replace(incident_medium=medium(1.5))
    outside, inside = np.sqrt(1 - sine**2), np.cos(np.radians(inside_deg))
    ratio = 1.5 * (inside / outside if polarization == "s" else outside / inside)
    arriving = 4 * ratio / (1 + ratio) ** 2 * np.exp(-4 * np.pi * 4e-4 * 1e6 / AT_NM / inside)
    expected = arriving * solve(immersed, angle_deg=inside_deg, **light).absorptance
    assert_close(covered.absorptance[1:], expected, rel=1e-3)
