"""Rays against Airy's series, Snell's and Fresnel's laws, and the optical solvers."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvengine as pv


def clear(index, extinction=0.0):
    return pv.custom_material(f"n {index}", nk=pv.materials.ConstantNK(n=index, k=extinction))


def test_one_film_gives_the_terms_of_airys_series():
    cell = pv.SolarCell([pv.Layer(clear(2), 60)], substrate=clear(4))
    result = pv.flows.solve_coating_rays(cell, 600)
    r, trip = -1 / 3, cmath.exp(4j * math.pi * 2 * 60 / 600)
    series = [r, *((1 - r * r) * r * trip * (-r * r * trip) ** k for k in range(3))]
    assert [ray.amplitude for ray in result.rays] == pytest.approx(series[: len(result.rays)])
    assert [ray.path for ray in result.rays[:3]] == [(0,), (0, 1, 0), (0, 1, 0, 1, 0)]
    assert abs(result.fainter_amplitude) < 1e-3
    quarter_wave = pv.with_parameters(cell, {"items.0.thickness_nm": 75})
    assert abs(pv.flows.solve_coating_rays(quarter_wave, 600).amplitude) < 1e-12


@settings(max_examples=30, deadline=None, derandomize=True)
@given(
    st.lists(st.tuples(st.floats(1.2, 2.6), st.floats(0, 0.2), st.floats(5, 300)), max_size=6),
    st.floats(0, 85),
    st.sampled_from("sp"),
)
def test_the_rays_add_up_to_the_transfer_matrix(films, angle_deg, polarization):
    layers = [pv.Layer(clear(n, k), thickness_nm) for n, k, thickness_nm in films]
    cell = pv.SolarCell(layers, substrate=clear(3.5, 0.1))
    result = pv.flows.solve_coating_rays(cell, 550, angle_deg=angle_deg, polarization=polarization)
    assert abs(result.amplitude) ** 2 == pytest.approx(result.reflectance, abs=1e-9)
    if len(films) < 2 and angle_deg < 60:
        assert abs(result.fainter_amplitude) < 0.01


def test_two_films_obey_snell_and_their_rays_converge():
    cell = pv.SolarCell([pv.Layer(clear(1.4), 100), pv.Layer(clear(2.3), 55)], substrate=clear(3.6))
    result = pv.flows.solve_coating_rays(cell, 600, angle_deg=40, polarization="p")
    along = result.nk.real * np.sin(np.radians(result.angles_deg))
    assert along == pytest.approx([math.sin(math.radians(40))] * 4)
    assert abs(result.fainter_amplitude) < 0.01
    assert {(0,), (0, 1, 0), (0, 1, 2, 1, 0)} < {ray.path for ray in result.rays}


def test_light_from_the_rear_adds_as_power():
    cell = pv.presets.planar_silicon()
    result = pv.flows.solve_coating_rays(cell, 1150)
    assert result.reflectance == pytest.approx(
        pv.solve_optics(cell, wavelength_nm=[1150]).reflectance[0]
    )
    assert result.incoherent_reflectance > 0.3


def test_a_bare_pyramid_reflects_twice_as_fresnel_says():
    wafer = pv.Layer(clear(3.5, 0.01), 2e5, texture=pv.Pyramids())
    result = pv.flows.solve_pyramid_rays(pv.SolarCell([wafer]), 800, aim=0.5)

    def fresnel(angle):
        inner = math.asin(math.sin(angle) / 3.5)
        ratios = [it(angle - inner) / it(angle + inner) for it in (math.sin, math.tan)]
        return np.square(ratios)

    facet = math.radians(54.74)
    first, second = fresnel(facet), fresnel(math.pi - 3 * facet)
    powers = {leg.bounces: leg.power for leg in result.legs[1:] if not leg.inside}
    assert powers == pytest.approx({1: first.mean(), 2: (first * second).mean()}, rel=1e-3)
    refracted = result.legs[1].end - result.legs[1].start
    from_vertical = math.atan2(abs(refracted.real), -refracted.imag)
    assert from_vertical == pytest.approx(facet - math.asin(math.sin(facet) / 3.5))
    assert result.reflectance == pytest.approx(powers[2], abs=0.015)
    assert result.flat_reflectance == pytest.approx((2.5 / 4.5) ** 2, rel=1e-3)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(st.floats(400, 1200), st.floats(0, 80), st.floats(5, 75), st.floats(0.02, 1), st.booleans())
def test_pyramids_lose_no_light(wavelength_nm, angle_deg, facet_deg, aim, inverted):
    texture = pv.Pyramids(facet_angle_deg=facet_deg, inverted=inverted)
    cell = pv.with_parameters(pv.presets.textured_silicon(), {"base.texture": texture})
    result = pv.flows.solve_pyramid_rays(cell, wavelength_nm, angle_deg=angle_deg, aim=aim)
    optics = pv.solve_optics(
        cell, wavelength_nm=[wavelength_nm], optics=pv.RayOptics(angle_deg=angle_deg)
    )
    assert result.reflectance == pytest.approx(optics.reflectance[0], abs=1e-9)
    assert sum(result.shares.values()) == pytest.approx(1, abs=1e-6)
    assert min(result.ray_shares.values()) > -1e-9
    assert sum(result.ray_shares.values()) == pytest.approx(1)
    height = math.tan(math.radians(facet_deg)) / 2
    for leg in result.legs:  # No leg passes through a facet.
        points = leg.start + np.linspace(0.01, 0.99, 50) * (leg.end - leg.start)
        surface = height * (1 - np.abs(2 * (points.real % 1) - 1))
        assert ((points.imag < surface) == leg.inside).all()


@pytest.mark.parametrize(
    ("solve", "arguments", "words"),
    [
        (pv.flows.solve_pyramid_rays, {}, "no pyramids"),
        (pv.flows.solve_pyramid_rays, {"aim": 2}, "aim"),
        (pv.flows.solve_coating_rays, {"polarization": "unpolarized"}, "amplitude"),
        (pv.flows.solve_coating_rays, {"wavelength_nm": 6e-7}, "wavelength"),
        (pv.flows.solve_coating_rays, {"angle_deg": 100}, "angle_deg"),
    ],
)
def test_bad_input_is_refused_in_words(solve, arguments, words):
    with pytest.raises(ValueError, match=words):
        solve(pv.presets.gaas(), **arguments)
