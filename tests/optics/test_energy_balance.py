"""Every optical method accounts for all the light, and only an absorbing layer takes any."""

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import pvengine as pv
from tests.expectations import despite
from tests.reference.support import assert_close

seeded = settings(
    max_examples=25, derandomize=True, deadline=None, database=None, phases=[Phase.generate]
)


def made(kind, *args, **keywords):
    """Like `st.builds`, but with defaults for the fields that are not named."""
    drawn = st.tuples(st.tuples(*args), st.fixed_dictionaries(keywords))
    return drawn.map(lambda values: kind(*values[0], **values[1]))


def media(extinction):
    indices = st.builds(complex, st.floats(1, 4), extinction)
    return indices.map(lambda nk: pv.custom_material("medium", nk=nk))


MEDIA = media(st.just(0.0) | st.floats(1e-3, 1))
FILMS = made(pv.Layer, MEDIA, st.floats(1, 400))
SLABS = made(pv.Layer, media(st.just(0.0) | st.floats(1e-6, 1e-3)), st.floats(2e4, 1e6))
IDEAL = st.builds(
    lambda gap: pv.Junction(model=pv.DetailedBalance(band_gap_eV=gap)), st.floats(1, 2)
)
LAYERS = st.lists(FILMS | SLABS | IDEAL, max_size=3)

SIZES, TURNS = st.floats(20, 140), st.floats(-90, 90)
SHAPES = (
    made(pv.Circle, MEDIA, radius_nm=SIZES)
    | made(pv.Ellipse, MEDIA, radius_x_nm=SIZES, radius_y_nm=SIZES, angle_deg=TURNS)
    | made(pv.Rectangle, MEDIA, width_x_nm=SIZES, width_y_nm=SIZES, angle_deg=TURNS)
    | made(pv.Polygon, MEDIA, vertices_nm=st.just([(0, 0), (120, 10), (30, 90)]))
)
PATTERNS = made(
    pv.Lattice, st.tuples(SHAPES), period_nm=st.just(300), angle_deg=st.sampled_from([90, 60, 75])
) | made(pv.Grating, st.tuples(made(pv.Stripe, MEDIA, width_nm=SIZES)), period_nm=st.just(300))
TEXTURES = st.just(pv.Lambertian()) | made(
    pv.Pyramids, facet_angle_deg=st.floats(1, 75), inverted=st.booleans()
)
LIGHT = {
    "angle_deg": st.just(0.0) | st.floats(0, 89),
    "polarization": st.sampled_from(["s", "p", "unpolarized"]),
}
METHODS = {
    "Beer-Lambert": (made(pv.BeerLambert, front_reflectance=st.floats(0, 1)), FILMS),
    "transfer matrix": (made(pv.TransferMatrix, **LIGHT), FILMS),
    "RCWA": (
        made(pv.RCWA, orders=st.just(25), azimuth_deg=TURNS, **LIGHT),
        made(pv.Layer.replace, FILMS, pattern=PATTERNS),
    ),
    "rays": (
        made(pv.RayOptics, azimuth_deg=TURNS, **LIGHT),
        made(pv.Layer.replace, SLABS, texture=TEXTURES),
    ),
}


def is_clear(item):
    if isinstance(item, pv.Junction):
        return False
    parts = [item, *(item.pattern.inclusions if item.pattern else ())]
    return all(np.imag(part.material.at(300).nk(800)) == 0 for part in parts)


@pytest.mark.parametrize("method", METHODS)
@seeded
@given(data=st.data(), above=LAYERS, below=LAYERS, substrate=MEDIA, at_nm=st.floats(700, 1300))
@despite("BeerLambert has no")
def test_reflectance_absorptance_and_transmittance_add_up_to_one(
    method, data, above, below, substrate, at_nm
):
    optics, layer = map(data.draw, METHODS[method])
    cell = pv.SolarCell([*above, layer, *below], substrate=substrate)
    result = pv.solve_optics(cell, wavelength_nm=at_nm, optics=optics)
    parts = np.vstack([result.reflectance, result.transmittance, result.absorptance])
    assert_close(parts.sum(), 1, abs=1e-7)
    assert parts.min() > -1e-7
    assert_close(result.absorptance[[is_clear(item) for item in cell.items]], 0, abs=1e-7)
