"""RCWA against the transfer matrix, closed forms, symmetry and another solver."""

import tracemalloc

import numpy as np
import pytest

import pvengine as pv
from pvengine.optics.rcwa import light_field, transforms
from tests.reference.support import assert_close


def medium(nk):
    return pv.custom_material("medium", nk=nk)


AIR, GLASS, HIGH, LOSSY = map(medium, (1.0, 1.5, 2.4, 3.5 + 0.1j))
TRIANGLE = [(-120, -80), (130, -60), (-20, 110)]


def patterned(pattern, *below, background=AIR, above=(), substrate=GLASS):
    top = pv.Layer(background, 120, pattern=pattern)
    return pv.SolarCell([*above, top, *below], substrate=substrate)


def lattice(*shapes, period_nm=450, **options):
    return pv.Lattice(shapes, period_nm=period_nm, **options)


def solve(cell, wavelength_nm=620, **options):
    return pv.solve_diffraction(cell, wavelength_nm=wavelength_nm, optics=pv.RCWA(**options))


def fractions(result):
    return np.vstack([result.reflectance, result.transmittance, result.absorptance])


@pytest.mark.parametrize(("angle_deg", "polarization"), [(0, "s"), (50, "p"), (35, "unpolarized")])
def test_with_no_contrast_it_is_the_transfer_matrix(angle_deg, polarization):
    wafer, film = pv.Layer(medium(3.5 + 4e-4j), 1e5), pv.Layer(LOSSY, 60)
    ideal = pv.Junction(model=pv.DetailedBalance(band_gap_eV=1.9))
    cell = patterned(
        lattice(pv.Circle(LOSSY, radius_nm=100)),
        *(film, wafer, film, ideal),
        background=LOSSY,
        above=[pv.Layer(GLASS, 1e6), film],
    )
    light, at_nm = {"angle_deg": angle_deg, "polarization": polarization}, [620, 900]
    ours = solve(cell, at_nm, orders=21, azimuth_deg=20, **light)
    flat = pv.with_parameters(cell, {"items.2.pattern": None})
    exact = pv.solve_optics(flat, wavelength_nm=at_nm, optics=pv.TransferMatrix(**light))
    assert_close(fractions(ours), fractions(exact), abs=1e-9)
    depth_nm = 1e6 + np.array([10, 70, 150, 200, 5e4, 1e5 + 270])
    assert_close(ours.absorption_per_nm(depth_nm), exact.absorption_per_nm(depth_nm), rel=1e-7)
    assert_close(ours.absorbed_above(depth_nm), exact.absorbed_above(depth_nm), abs=1e-9)


@pytest.mark.parametrize(("polarization", "power"), [("s", 1), ("p", -1)])
def test_a_fine_grating_is_a_birefringent_film(polarization, power):
    grating = pv.Grating([pv.Stripe(HIGH, width_nm=0.3)], period_nm=1)
    mean = (0.3 * 2.4 ** (2 * power) + 0.7) ** power
    film = pv.SolarCell([pv.Layer(medium(mean**0.5), 120)], substrate=GLASS)
    ours = solve(patterned(grating), orders=21, polarization=polarization)
    assert_close(fractions(ours), fractions(pv.solve_optics(film, wavelength_nm=620)), abs=5e-4)


def test_a_staircase_blazes_into_the_order_that_its_slope_points_to():
    # The glass thickens towards +x, so the phase rises along x, as in order +1.
    steps = [
        pv.Layer(
            AIR,
            125,
            pattern=pv.Grating([pv.Stripe(GLASS, width_nm=width, x_nm=-width / 2)], period_nm=4000),
        )
        for width in range(500, 4000, 500)
    ]
    result = solve(pv.SolarCell(steps, substrate=GLASS), 500, orders=41, polarization="s")
    assert result.order(1)[1] > 0.7
    assert result.order(-1)[1] < 0.02


@pytest.mark.parametrize(
    "shape",
    [
        pv.Ellipse(HIGH, radius_x_nm=150, radius_y_nm=60, angle_deg=25, x_nm=40),
        pv.Rectangle(HIGH, width_x_nm=200, width_y_nm=90, angle_deg=-35, y_nm=-30),
        pv.Polygon(HIGH, vertices_nm=TRIANGLE[::-1], angle_deg=10),
    ],
)
def test_shape_transforms_match_a_quadrature(shape):
    nodes, weights = np.polynomial.legendre.leggauss(20)
    nodes, weights = (nodes + 1) / 2, weights / 2
    start, end = shape.outline_nm(), np.roll(shape.outline_nm(), -1, axis=0)
    # A fan of triangles from the origin, each with its signed area.
    areas = start[:, 0] * end[:, 1] - start[:, 1] * end[:, 0]
    points = np.multiply.outer(nodes, start + np.multiply.outer(nodes, end - start))
    g_per_nm = 2 * np.pi / 450 * np.array([[0, 0], [1, 0], [-2, 1], [3, 2]])
    phases = np.exp(-1j * points @ g_per_nm.T)
    summed = np.einsum("r,s,e,rseg->g", nodes * weights, weights, areas, phases) / 450**2
    assert_close(transforms.coverage(shape, lattice(shape), g_per_nm), summed, abs=1e-4)


@pytest.mark.parametrize("lattice_deg", [90, 60])
def test_symmetry_only_saves_time(lattice_deg):
    shape = pv.Ellipse(LOSSY, radius_x_nm=150, radius_y_nm=90, x_nm=70, y_nm=-20)
    cell = patterned(lattice(shape, angle_deg=lattice_deg), pv.Layer(medium(1.8 + 1e-4j), 1e5))
    light = {"orders": 40, "azimuth_deg": 0, "polarization": "p"}
    divided, whole = (
        solve(cell, **light),
        solve(cell, **light | {"angle_deg": 1e-4, "azimuth_deg": 1e-3}),
    )
    assert_close(fractions(divided), fractions(whole), abs=2e-5)


def test_a_rectangle_across_the_cell_is_a_stripe():
    bar = pv.Rectangle(LOSSY, width_x_nm=200, width_y_nm=450)
    grating = pv.Grating([pv.Stripe(LOSSY, width_nm=200)], period_nm=450)
    light = {"angle_deg": 20, "azimuth_deg": 30}
    flat, solid = (
        solve(patterned(grating), orders=9, **light),
        solve(patterned(lattice(bar)), orders=49, **light),
    )
    assert_close(fractions(solid), fractions(flat), abs=1e-9)


def test_a_hexagonal_lattice_is_a_centred_rectangular_one():
    disc = pv.Circle(HIGH, radius_nm=120)
    centred = disc.replace(x_nm=225, y_nm=225 * 3**0.5)
    hexagonal = solve(patterned(lattice(disc, angle_deg=60)), orders=61)
    doubled = solve(patterned(lattice(disc, centred, second_period_nm=450 * 3**0.5)), orders=125)
    assert_close(fractions(hexagonal), fractions(doubled), abs=2e-4)


def test_a_thick_layer_averages_its_fringes():
    grating = pv.Grating([pv.Stripe(HIGH, width_nm=200)], period_nm=500)
    light = {"orders": 11, "angle_deg": 20, "polarization": "s"}

    def slab(thickness_nm, coherent):
        glass = pv.Layer(medium(1.5 + 6e-4j), thickness_nm, coherent=coherent)
        return fractions(solve(patterned(grating, glass, substrate=None), **light))

    # The orders that are trapped in the glass must be counted as well as the zeroth.
    fringes = [slab(thickness_nm, True) for thickness_nm in np.linspace(58e3, 62e3, 150)]
    assert_close(slab(6e4, False), np.mean(fringes, axis=0), abs=3e-3)


@pytest.mark.parametrize("index", [1.0, 1.5, 2.0])
@pytest.mark.parametrize("fill", [HIGH, AIR])
def test_a_grazing_order_in_any_medium_is_harmless(index, fill):
    cell = patterned(lattice(pv.Circle(fill, radius_nm=100)), pv.Layer(medium(2.0), 100))
    result = fractions(solve(cell, 450 * index * np.array([1, 1 + 1e-12]), orders=45))
    assert_close(result[:2].sum(axis=0), 1, abs=1e-7)
    assert_close(result[:, 0], result[:, 1], abs=1e-4)


def test_the_profile_in_a_pattern_adds_up_to_its_absorptance(monkeypatch):
    cell = patterned(lattice(pv.Polygon(LOSSY, vertices_nm=TRIANGLE)), pv.Layer(LOSSY, 80))
    result = solve(cell, orders=29, angle_deg=15)
    nodes, weights = np.polynomial.legendre.leggauss(24)
    for layer, (top_nm, half_nm) in enumerate([(0, 60), (120, 40)]):
        per_nm = result.absorption_per_nm(top_nm + half_nm * (1 + nodes))
        assert per_nm.min() > 0
        assert_close(half_nm * weights @ per_nm, result.absorptance[layer], rel=1e-7)
    monkeypatch.setattr(light_field, "_KEPT_BYTES", 0)
    forgetful = solve(cell, [620, 700], orders=29, angle_deg=15)
    assert_close(forgetful.absorbed_above([150])[:, :1], result.absorbed_above([150]), rel=1e-12)


def test_memory_does_not_grow_with_the_wavelengths(monkeypatch):
    def peak(count, cores=1):
        monkeypatch.setattr("pvengine.optics.rcwa.threads.usable_cores", lambda: cores)
        tracemalloc.start()
        solve(patterned(lattice(pv.Circle(HIGH, radius_nm=100))), np.linspace(700, 800, count))
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(2)
    few = peak(3)
    assert peak(30) < 1.1 * few
    assert peak(31, cores=2) < 2 * 1.1 * few  # Each core holds the matrices of one wavelength.


def test_it_agrees_with_ikarus_on_an_ellipse_in_conical_light():
    ikarus = pytest.importorskip("ikarus")
    peer = ikarus.RCWA(450e-9, 450e-9, resolution=256, n_orders=(5, 5))
    peer.add_uniform_layer(np.inf, 1.0)
    x, y = (np.indices((256, 256)) - 127.5) * 450 / 256
    turned = (x + 1j * y) * np.exp(-1j * np.radians(20))
    mask = (np.hypot(turned.real / 160, turned.imag / 100) < 1).astype(int)
    peer.add_layer(120e-9, mask, [1.0, 2.0 + 0.1j])
    peer.add_uniform_layer(np.inf, 1.5)
    peer.set_source(wavelength=500e-9, theta=25, phi=35, polarization="linear", linear_pol_angle=0)
    theirs = peer.simulate()[2]
    shape = pv.Ellipse(medium(2 + 0.1j), radius_x_nm=160, radius_y_nm=100, angle_deg=20)
    cell = patterned(lattice(shape))
    ours = solve(cell, 500, orders=121, angle_deg=25, azimuth_deg=35, polarization="s")
    assert_close(fractions(ours)[:2, 0], [theirs.R_total, theirs.T_total], abs=1.5e-3)
    for (m, n), transmitted in zip(ours.orders, ours.transmittance_by_order[:, 0], strict=True):
        assert_close(transmitted, theirs.T_orders[theirs.order_index(-m, -n)], abs=1.5e-3)


def test_the_convergence_check_finds_enough_orders():
    cell = patterned(lattice(pv.Circle(HIGH, radius_nm=120)))
    found = pv.rcwa_convergence(cell, wavelength_nm=700, orders=[5, 25, 50, 100, 200])
    assert found.order_count.tolist() == [5, 25, 49, 97, 197]
    enough = found.orders_for(2e-3)
    assert 5 < enough < 197
    assert_close(solve(cell, 700, orders=enough).reflectance, found.reflectance[-1], abs=2e-3)
    assert found.orders_for(1e-12) is None


def test_the_cell_of_the_paper_gets_its_qe_under_all_three_methods():
    cell, at_nm = pv.presets.nanoparticle_gaas(), [500, 700, 830]
    flat = pv.with_parameters(cell, {"particles.pattern": None})
    beer, film, wave = (
        pv.solve_qe(design, wavelength_nm=at_nm, optics=optics).eqe[0]
        for design, optics in ((flat, pv.BeerLambert()), (flat, pv.TransferMatrix()), (cell, None))
    )
    assert beer[0] > wave[0] > film[0]  # Particles cut the reflection that one pass ignores.
    assert film[2] > beer[2] * 0.7  # The mirror makes up for that reflection near the gap.
    assert wave.sum() > film.sum()


def test_the_coarse_grid_keeps_the_current():
    for cell in (pv.presets.gaas(), pv.presets.ideal()):
        coarse, fine = pv.solve_iv(cell, optics=pv.RCWA()), pv.solve_iv(cell)
        assert_close(coarse.jsc_mA_cm2, fine.jsc_mA_cm2, rel=1e-3)


def test_patterns_are_saved_whole():
    cell = patterned(lattice(pv.Polygon(HIGH, vertices_nm=TRIANGLE)))
    names = {}
    exec(pv.io.to_python(cell), names)
    assert names["cell"] == pv.io.from_json(pv.io.to_json(cell)) == cell


DISC = pv.Circle(HIGH, radius_nm=100)
BAR = pv.Rectangle(HIGH, width_x_nm=300, width_y_nm=40)
STRIPE = pv.Stripe(HIGH, width_nm=200)


@pytest.mark.parametrize(
    ("make", "reason"),
    [
        (lambda: lattice(DISC, DISC), r"circle \(number 1\) overlaps the medium circle \(number 2"),
        (lambda: lattice(BAR, BAR), "overlaps"),
        (lambda: lattice(DISC, DISC.replace(radius_nm=5)), "overlaps"),
        (lambda: lattice(BAR, BAR.replace(angle_deg=90)), "overlaps"),
        (lambda: lattice(DISC, DISC.replace(x_nm=4350)), "overlaps"),
        (lambda: lattice(DISC, period_nm=199), "its own repeat"),
        (lambda: lattice(BAR, period_nm=299), "its own repeat"),
        (lambda: lattice(DISC.replace(radius_nm=1e6)), "its own repeat"),
        (lambda: pv.Grating([STRIPE, STRIPE.replace(x_nm=390)], period_nm=450), "overlaps"),
        (lambda: pv.Grating([STRIPE], period_nm=100), "its own repeat"),
        (lambda: pv.Polygon(HIGH, vertices_nm=[(0, 0), (9, 9), (9, 0), (0, 9)]), "crosses"),
        (lambda: pv.Polygon(HIGH, vertices_nm=[(0, 0), (5, 0), (9, 0)]), "touches itself"),
        (lambda: pv.Polygon(HIGH, vertices_nm=[1, 2, 3]), "three"),
        (lambda: pv.Circle(HIGH, radius_nm=1e-7), "use nanometres"),
        (lambda: pv.RCWA(orders=5000), "orders must be .* at most 1500"),
        (lambda: solve(pv.presets.gaas()), "No layer .* has a pattern"),
        (
            lambda: solve(patterned(lattice(), pv.Layer(AIR, 9, pattern=lattice(period_nm=99)))),
            "one lattice",
        ),
        (
            lambda: pv.solve_optics(patterned(lattice()), optics=pv.TransferMatrix()),
            "pattern of medium",
        ),
    ],
)
def test_bad_input_is_refused_by_name(make, reason):
    with pytest.raises(ValueError, match=reason):
        make()


def test_shapes_may_touch():
    assert len(lattice(DISC, DISC.replace(x_nm=200), period_nm=400).shapes) == 2
    assert len(lattice(BAR, BAR.replace(y_nm=40), period_nm=300).shapes) == 2
    assert len(pv.Grating([STRIPE, STRIPE.replace(x_nm=200)], period_nm=400).stripes) == 2


def test_too_few_orders_warn_every_time():
    for _ in range(2):
        with pytest.warns(pv.DataWarning, match="5 orders leave out some that travel"):
            solve(patterned(lattice(DISC, period_nm=2000)), orders=5)
