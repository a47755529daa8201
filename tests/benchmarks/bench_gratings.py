"""RCWA beside ikarus, each with the cheapest settings that reach the stated error."""

import json
from pathlib import Path

import numpy as np

import pvengine as pv
from tests.benchmarks.harness import apart, benchmark, peak_mb, race, seconds
from tests.reference.test_rcwa import cell_of

CASES = Path(__file__).parents[1] / "reference" / "cases" / "rcwa.json"
ERROR = 5e-4


@benchmark("rcwa", "Pillars on a square lattice, to 5e-4 in R", peer="ikarus-rcwa", at_least=12)
def pillars():
    import ikarus

    cases = json.loads(CASES.read_text("utf-8"))["cases"]
    case = next(case for case in cases if case["id"] == "pillars_700")
    given, drawn = case["inputs"], case["inputs"]["pattern"]

    def nk(medium):
        return complex(medium["n"], medium["k"])

    # The radius changes between repeats, so that each side transforms its shape afresh.
    def ours(repeat, orders, wavelength_nm=given["wavelength_nm"]):
        cell = cell_of(
            given | {"pattern": drawn | {"radius_nm": drawn["radius_nm"] + repeat / 100}}
        )
        optics = pv.RCWA(orders=orders, polarization="p")
        return pv.solve_optics(cell, wavelength_nm=wavelength_nm, optics=optics).reflectance[0]

    def peer(repeat, reach, pixels):
        period_m, radius = 1e-9 * given["period_nm"], drawn["radius_nm"] + repeat / 100
        solver = ikarus.RCWA(period_m, period_m, resolution=pixels, n_orders=(reach, reach))
        solver.add_uniform_layer(np.inf, nk(given["incident"]))
        mask = ikarus.shapes.circle(radius=radius / given["period_nm"], grid_shape=(pixels, pixels))
        media = [nk(drawn["background"]), nk(drawn["feature"])]
        solver.add_layer(1e-9 * drawn["thickness_nm"], mask, media)
        solver.add_uniform_layer(np.inf, nk(given["substrate"]))
        solver.set_source(wavelength=1e-9 * given["wavelength_nm"], theta=0, polarization="linear")
        return solver.simulate()[2].R_total

    exact = case["expected"]["R_total"]

    def fewest(solve, sizes):
        return next((size for size in sizes if abs(solve(size) - exact) < ERROR), None)

    # Our error dips under the target by chance at 49 orders, so the search starts above that.
    orders = fewest(lambda size: ours(0, size), (97, 121, 149, 197))
    settings = [
        (reach, pixels)
        for pixels in (64, 128, 256)
        if (reach := fewest(lambda size, pixels=pixels: peer(0, size, pixels), range(2, 7)))
    ]
    reach, pixels = min(settings, key=lambda each: seconds(lambda repeat: peer(repeat, *each), 3))
    agreement = apart("our R from the converged one", ours(0, orders), exact, ERROR)
    agreement |= apart("theirs", peer(0, reach, pixels), exact, ERROR)
    few, many = (
        peak_mb(lambda repeat, count=count: ours(repeat, orders, np.linspace(600, 800, count)))
        for count in (10, 100)
    )
    return race(
        lambda repeat: ours(repeat, orders),
        lambda repeat: peer(repeat, reach, pixels),
        agreement,
        detail=f"{orders} orders against {(2 * reach + 1) ** 2} on {pixels}² pixels; "
        f"{few:.2f} MB for 10 wavelengths, "
        f"{many:.2f} MB for 100",
    )
