"""Changes to a stack that Maxwell's equations do not notice, under every optical method."""

import numpy as np
import pytest

import pvengine as pv
from tests.reference.support import assert_close

AT_NM = 800.0
TEXTURES = {
    "Lambertian": pv.Lambertian(),
    "pyramids": pv.Pyramids(),
    "inverted": pv.Pyramids(inverted=True),
}


def medium(nk):
    return pv.custom_material("medium", nk=nk)


def patterned(fill, host, scale=1.0):
    shape = pv.Ellipse(fill, radius_x_nm=190, radius_y_nm=90, angle_deg=25)
    layers = [
        pv.Layer(host, 150, pattern=pv.Lattice(period_nm=500, shapes=[shape])),
        pv.Layer(medium(scale * (3 + 0.1j)), 120),
    ]
    return pv.SolarCell(layers, incident_medium=medium(scale), substrate=medium(scale * 1.5))


def wafer_cell(texture, scale=1.0):
    """A cover, two films, a wafer that lets light return, and two rear films; one of each pair is clear."""
    rows = [(1.3, 1e5), (1.5 + 2e-5j, 1e5), (1.8, 60), (2.2 + 0.05j, 40)]
    rows += [(3.5 + 5e-5j, 1e5), (1.6, 70), (2 + 0.1j, 50)]
    layers = [pv.Layer(medium(scale * nk), thickness_nm) for nk, thickness_nm in rows]
    layers[4] = layers[4].replace(texture=texture)
    return pv.SolarCell(layers, incident_medium=medium(scale), substrate=medium(scale * (1 + 4j)))


def shares(cell, optics, at_nm=AT_NM):
    """Return R, each layer's absorptance, and T."""
    solved = pv.solve_optics(cell, wavelength_nm=[at_nm], optics=optics)
    return np.concatenate([solved.reflectance, solved.absorptance[:, 0], solved.transmittance])


@pytest.mark.parametrize("texture", [None, *TEXTURES.values()], ids=["flat", *TEXTURES])
def test_only_the_wavelength_inside_each_medium_matters_to_a_wafer(texture):
    optics = pv.RayOptics(angle_deg=35, polarization="p")
    plain, dense = (shares(wafer_cell(texture, scale), optics, scale * AT_NM) for scale in (1, 1.5))
    assert_close(dense, plain, abs=1e-6)


def test_only_the_wavelength_inside_each_medium_matters_to_a_lattice():
    optics = pv.RCWA(orders=45, angle_deg=35, azimuth_deg=20, polarization="p")
    plain, dense = (
        shares(
            patterned(medium(scale * (2 + 0.02j)), medium(scale * 1.3), scale),
            optics,
            scale * AT_NM,
        )
        for scale in (1, 1.5)
    )
    assert_close(dense, plain, abs=1e-9)


@pytest.mark.parametrize("texture", TEXTURES.values(), ids=TEXTURES)
def test_trapped_light_is_absorbed_only_where_there_is_absorption(texture):
    found = shares(wafer_cell(texture), pv.RayOptics())
    assert_close(found.sum(), 1, abs=1e-6)
    assert_close(found[[1, 3, 6]], np.zeros(3), abs=1e-9)
    assert (found[[2, 4, 5, 7]] > 0.01).all()


@pytest.mark.parametrize("polarization", ["s", "p"])
@pytest.mark.parametrize("azimuth_deg", [25, 70])
def test_normal_incidence_is_the_limit_of_a_slight_tilt(polarization, azimuth_deg):
    cell = patterned(medium(2.5), medium(1.0))
    optics = pv.RCWA(orders=45, azimuth_deg=azimuth_deg, polarization=polarization)
    assert_close(shares(cell, optics), shares(cell, optics.replace(angle_deg=1e-3)), abs=1e-5)


def test_the_cells_temperature_reaches_every_material_of_a_pattern():
    materials, at_nm = (pv.material("GaAs"), pv.material("InP")), 890.0
    frozen = [medium(complex(each.at(400).nk(at_nm))) for each in materials]
    warm, optics = patterned(*materials).replace(temperature_K=400), pv.RCWA(orders=45)
    assert_close(shares(warm, optics, at_nm), shares(patterned(*frozen), optics, at_nm), abs=1e-9)
