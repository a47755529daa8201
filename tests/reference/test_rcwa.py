import numpy as np

import pvengine as pv
from tests.reference.support import assert_close, for_each_case, run_case

ORDERS = {pv.Grating: 201, pv.Lattice: 300}
MORE_FOR_METALS = 2


def medium(given):
    return pv.custom_material("medium", nk=complex(given["n"], given["k"]))


def pattern_of(given):
    drawn, period_nm = given["pattern"], given["period_nm"]
    feature = medium(drawn["feature"])
    if drawn["shape"] == "stripe":
        return pv.Grating([pv.Stripe(feature, width_nm=drawn["width_nm"])], period_nm=period_nm)
    if drawn["shape"] == "circle":
        shape = pv.Circle(feature, radius_nm=drawn["radius_nm"])
    else:
        assert drawn["shape"] == "square", f"unknown shape {drawn['shape']!r}"
        shape = pv.Rectangle(feature, width_x_nm=drawn["side_nm"], width_y_nm=drawn["side_nm"])
    return pv.Lattice([shape], period_nm=period_nm)


def cell_of(given):
    drawn = given["pattern"]
    patterned = pv.Layer(
        medium(drawn["background"]), drawn["thickness_nm"], pattern=pattern_of(given)
    )
    films = [
        pv.Layer(medium(film), film["thickness_nm"], coherent=True)
        for film in given["uniform_layers"]
    ]
    return pv.SolarCell(
        [patterned, *films],
        incident_medium=medium(given["incident"]),
        substrate=medium(given["substrate"]),
    )


def grating(given, expected, tolerance):
    cell, drawn = cell_of(given), given["pattern"]
    has_metal = any(drawn[part]["k"] > drawn[part]["n"] for part in ("feature", "background"))
    optics = pv.RCWA(
        orders=ORDERS[type(cell.items[0].pattern)] * (MORE_FOR_METALS if has_metal else 1),
        angle_deg=given["theta_deg"],
        azimuth_deg=given["phi_deg"],
        polarization=given["polarisation"],
    )
    result = pv.solve_diffraction(cell, wavelength_nm=given["wavelength_nm"], optics=optics)
    for key, value in expected.items():
        if key in ("R_orders", "T_orders"):
            side = key == "T_orders"
            actual = [result.order(*map(int, order.split(",")))[side][0] for order in value]
            value = list(value.values())
        elif key == "net_flux_at_depth":
            depth_nm = drawn["thickness_nm"] + np.array(given["depth_in_first_uniform_layer_nm"])
            actual = 1 - result.reflectance[0] - result.absorbed_above(depth_nm)[:, 0]
        else:
            actual = {"R_total": result.reflectance[0], "T_total": result.transmittance[0]}[key]
        assert_close(actual, value, abs=tolerance["abs"], what=key)


@for_each_case("rcwa")
def test_rcwa(case):
    run_case(case, {"grating": grating})
