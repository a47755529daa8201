import numpy as np
import pytest
import refractiveindex
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import integrate

import pvengine as pv
from pvengine import materials as m
from pvengine.base.constants import HC_EV_NM

TERMS = [getattr(m, name) for name in m.__all__]
TERMS = [kind for kind in TERMS if isinstance(kind, type) and m.Oscillator in kind.__bases__]


def database_rows(page, at_nm):
    table = refractiveindex.RefractiveIndexMaterial(*page.split("/"))
    return table.get_refractive_index(at_nm) + 1j * table.get_extinction_coefficient(at_nm)


def eps1_by_quadrature(model, energy_eV):
    def integrand(x):
        return 2 / np.pi * x * model.permittivity(np.array([x]))[0].imag / (x + energy_eV)

    near = integrate.quad(integrand, 1e-4, 20, weight="cauchy", wvar=energy_eV, limit=400)[0]
    return 1 + near + integrate.quad(lambda x: integrand(x) / (x - energy_eV), 20, np.inf)[0]


@pytest.mark.parametrize(
    "model",
    [
        m.Lorentz(),
        m.Gauss(energy_eV=1.0, width_eV=1.5),
        m.TaucLorentz(),
        m.TaucLorentz(energy_eV=2, width_eV=4),
        m.TaucLorentz(energy_eV=2, width_eV=7, band_gap_eV=0),
        m.AdachiE1(split_strength=1),
        m.AdachiE2(),
    ],
    ids=repr,
)
def test_eps1_is_the_kramers_kronig_integral_of_eps2(model):
    for energy_eV in (0.7, 1.65, 3.3):
        assert_allclose(
            model.epsilon(energy_eV).real, eps1_by_quadrature(model, energy_eV), rtol=1e-6
        )


def test_gauss_has_the_stated_height_and_width():
    line = m.Gauss(energy_eV=3, amplitude=5, width_eV=0.4)
    assert_allclose(line.epsilon([2.8, 3, 3.2]).imag, [2.5, 5, 2.5])


def test_tauc_lorentz_is_clear_below_its_gap_and_follows_its_formula_above():
    epsilon = m.TaucLorentz(band_gap_eV=1, energy_eV=3, amplitude_eV=100, width_eV=2).epsilon(
        [0.9, 3]
    )
    assert_allclose(epsilon.imag, [0, 100 * 4 / (2 * 9)])


def test_drude_gives_the_direct_current_conductivity():
    # ε₂ E tends to Eₚ²/Γ, and ε₁ crosses zero at the screened plasma energy.
    metal = m.DielectricModel([m.Drude(plasma_energy_eV=2, width_eV=0.1)], eps_inf=4)
    assert_allclose(metal.epsilon(1e-4).imag * 1e-4, 40, rtol=1e-5)
    assert_allclose(metal.epsilon(np.sqrt(1 - 0.01)).real, 0, atol=1e-12)


def test_sellmeier_reproduces_the_database_silica_and_holds_past_its_poles():
    silica = m.Sellmeier(
        b1=0.6961663, c1_um2=0.0684043**2, b2=0.4079426, c2_um2=0.1162414**2,
        b3=0.8974794, c3_um2=9.896161**2,
    )  # fmt: skip
    at_nm = [250, 587.6, 1550, 6000]
    assert_allclose(silica.nk(at_nm), m.DatabaseNK("main/SiO2/Malitson").nk(at_nm), atol=1e-6)
    with pytest.warns(pv.DataWarning, match="run from"):
        beyond = silica.nk([116.2414, 9896.161])
    assert (beyond.real > 1).all()
    assert (beyond.imag == 0).all()


def test_cauchy_follows_its_formula_and_never_turns_negative():
    film = m.Cauchy(a=1.5, b_um2=0.01, c_um4=0.001, edge_k=0.1, edge_energy_eV=HC_EV_NM / 500)
    assert_allclose(film.nk(500), 1.5 + 0.04 + 0.016 + 0.1j)
    with pytest.warns(pv.DataWarning):
        assert_allclose(m.Cauchy(a=1.5, c_um4=-0.01).nk(200), 0.75)


@pytest.mark.parametrize(
    ("name", "page"),
    [
        *((name, f"main/{name}/Adachi") for name in ("GaAs", "GaSb", "InAs", "InP", "InSb")),
        ("Al0.315Ga0.685As", "other/AlAs-GaAs/Adachi-0.315"),
        ("Al0.7Ga0.3As", "other/AlAs-GaAs/Adachi-0.700"),
    ],
)
def test_the_sets_of_1989_match_the_database(name, page):
    at_nm = HC_EV_NM / np.linspace(0.1, 6, 200)[1:-1]  # The rows of the database's tables.
    published = m.adachi(name).replace(clear_below_gap=False)
    assert_allclose(published.nk(at_nm), database_rows(page, at_nm), atol=1e-3)


def test_the_kim_set_resembles_measured_germanium():
    at_nm = HC_EV_NM / np.linspace(1.5, 5.5, 41)
    measured = pv.material("Ge").at().nk(at_nm)
    assert np.abs(m.adachi("Ge-Kim").nk(at_nm) / measured - 1).mean() < 0.06


def test_shipped_sets_make_no_current_below_the_gap():
    def absorbed(nk):
        layer = pv.Layer(pv.material("GaAs", nk=nk), 3000)
        optics = pv.BeerLambert()
        result = pv.solve_optics(pv.SolarCell([layer]), optics=optics)
        return result.absorbed_mA_cm2()[0], " ".join(result.notes)

    limit = pv.light.standard().photocurrent_mA_cm2(1.42)
    assert 0.95 * limit < absorbed(m.adachi("GaAs"))[0] < limit
    current, notes = absorbed(m.adachi("GaAs").replace(clear_below_gap=False))
    assert current > 1.2 * limit
    assert "absorb below the 1.42 eV gap" in notes


def test_the_clear_range_follows_the_gap_and_spares_an_exciton():
    narrower = pv.with_parameters(m.adachi("GaAs"), {"oscillators.0.energy_eV": 1.3})
    assert (narrower.epsilon([1.29, 1.31]).imag > 0).tolist() == [False, True]
    assert narrower.replace(clear_below_eV=1.35).epsilon(1.31).imag == 0
    bound = m.DielectricModel([m.AdachiE0(), m.AdachiExciton()], clear_below_gap=True)
    assert bound.epsilon(1.42).imag > 0.5


@pytest.mark.parametrize(
    "model",
    [kind() for kind in TERMS]
    + [m.adachi(name).replace(clear_below_gap=False) for name in m.adachi_names()]
    + [m.Bruggeman.example(), m.AlloySeries.example()],
    ids=lambda model: type(model).__name__,
)
def test_every_model_is_passive_saveable_and_printable(model):
    on_lines_nm = HC_EV_NM / np.array([1.425, 1.73, 1.78, 2.92, 3.11, 4.72])
    at_nm = np.append(np.geomspace(20, 1e6, 500), on_lines_nm)
    nk = model.evaluate(at_nm)
    assert np.isfinite(nk).all()
    assert (nk.real >= 0).all()
    if hasattr(model, "permittivity"):
        assert model.permittivity(HC_EV_NM / at_nm).imag.min() > -1e-9
    cell = pv.SolarCell([pv.Layer(pv.custom_material("film", nk=model), 50)])
    assert pv.io.from_json(pv.io.to_json(cell)) == cell
    scope = {}
    exec(pv.io.to_python(cell), scope)
    assert scope["cell"] == cell


def test_the_automatic_grid_resolves_a_narrow_line():
    dye = pv.custom_material("dye", nk=m.Gauss(energy_eV=2.0031, amplitude=0.5, width_eV=0.002))
    cell = pv.SolarCell([pv.Layer(dye, 100)])
    fine = pv.solve_optics(cell, wavelength_nm=np.linspace(610, 630, 4000)).absorbed_mA_cm2()
    assert_allclose(pv.solve_optics(cell).absorbed_mA_cm2(), fine, rtol=0.03)


def test_the_transform_recovers_a_line_in_each_direction_on_an_uneven_falling_grid():
    energy_eV = np.geomspace(300, 0.02, 3000)
    line = m.Lorentz(energy_eV=3, strength=2, width_eV=0.8)
    epsilon, nk = line.epsilon(energy_eV), np.sqrt(line.epsilon(energy_eV))
    inner = energy_eV < 10
    assert_allclose(m.kramers_kronig(energy_eV, eps2=epsilon.imag), epsilon.real, atol=2e-3)
    assert_allclose(
        m.kramers_kronig(energy_eV, eps1=epsilon.real)[inner], epsilon.imag[inner], atol=2e-3
    )
    assert_allclose(m.kramers_kronig(energy_eV, k=nk.imag), nk.real, atol=1e-3)


def test_the_transform_warns_of_a_table_that_ends_too_soon():
    with pytest.warns(pv.DataWarning, match="has not died away at 4 eV"):
        m.kramers_kronig([1, 2, 3, 4], eps2=[0, 1, 2, 3])


indices = st.builds(m.ConstantNK, st.floats(0.05, 5), st.just(0.0) | st.floats(1e-3, 8))


@given(indices, indices, indices, st.floats(0, 1), st.just(0.0) | st.floats(0, 1))
def test_bruggeman_solves_its_equation_on_the_passive_branch(first, second, third, share, rest):
    shares = np.array([(1 - share) * (1 - rest), share, (1 - share) * rest])
    mixture = m.Bruggeman(first, second, fraction=share, third=third, third_fraction=shares[2])
    phases, mixed = (
        np.array([part.nk(500) for part in (first, second, third)]) ** 2,
        mixture.nk(500) ** 2,
    )
    assert abs(shares @ ((phases - mixed) / (phases + 2 * mixed))) < 1e-6
    assert mixed.imag >= 0
    if not phases.imag.any():
        assert phases.real.min() - 1e-9 <= mixed.real <= phases.real.max() + 1e-9
        assert mixed.imag == 0


def test_a_metal_mixture_conducts_only_past_a_third():
    def mixed(share):
        return m.Bruggeman(m.ConstantNK(1), m.ConstantNK(500, 500), fraction=share).nk(1000) ** 2

    assert_allclose(mixed(0.2), 1 / (1 - 3 * 0.2), rtol=1e-3)
    assert_allclose(mixed(0.6), 2j * 500**2 * (3 * 0.6 - 1) / 2, rtol=1e-3)


def algaas_table(x):
    """Return the ellipsometry of Papatryfonos and others, untreated."""
    page = f"other/AlAs-GaAs/Papatryfonos-{100 * x:.1f}" if x else "main/GaAs/Papatryfonos"
    at_nm = np.linspace(280, 1000, 1500)
    nk = m.DatabaseNK(page).nk(at_nm)
    return m.TabulatedNK(at_nm, nk.real, nk.imag)


def test_a_series_predicts_a_measured_alloy_that_it_was_not_given():
    def absorbed(nk):
        cell = pv.SolarCell([pv.Layer(pv.custom_material("alloy", nk=nk), 3000)])
        at_nm = np.arange(300, 1000)
        return pv.solve_optics(cell, wavelength_nm=at_nm, optics=pv.BeerLambert()).absorbed_mA_cm2()

    gaas, richer, measured = algaas_table(0), algaas_table(0.411), absorbed(algaas_table(0.219))
    members = [
        m.AlloyMember(0.411, richer, band_gap_eV=1.972),
        m.AlloyMember(0, gaas, band_gap_eV=1.422),
    ]
    informed = m.AlloySeries(members, fraction=0.219, band_gap_eV=1.741)
    assert_allclose(absorbed(informed), measured, rtol=0.025)

    # Left to find the gaps, it misses their bowing, but still does far better than a plain mix.
    series = m.AlloySeries([m.AlloyMember(0.411, richer), m.AlloyMember(0, gaas)], fraction=0.219)
    plain = gaas.replace(k=gaas.k + (richer.k - gaas.k) * 0.219 / 0.411)
    assert abs(absorbed(series) - measured) < abs(absorbed(plain) - measured) / 5
    assert series.nk(1500).imag == 0
    assert_allclose(series.replace(fraction=0.411).nk([400, 600]), richer.nk([400, 600]))


def test_bowing_lowers_the_edge_and_clear_members_mix_plainly():
    members = [m.AlloyMember(x, algaas_table(0), band_gap_eV=1.42) for x in (0, 1)]
    assert_allclose(m.AlloySeries(members, fraction=0.5, bowing_eV=0.4).edge_eV, 1.32)
    oxides = [m.AlloyMember(0, m.ConstantNK(1.5)), m.AlloyMember(1, m.ConstantNK(2.0))]
    assert_allclose(m.AlloySeries(oxides, fraction=0.2).nk(500), 1.6)


def test_a_fit_recovers_the_model_that_made_the_data():
    true = m.DielectricModel([m.TaucLorentz(), m.Gauss(energy_eV=1.0, width_eV=0.3)], eps_inf=1.3)
    at_nm = HC_EV_NM / np.linspace(5, 0.6, 300)
    table = m.TabulatedNK(at_nm, true.nk(at_nm).real, true.nk(at_nm).imag)
    rough = {path: 1.15 * value for path, value in pv.parameters(true).items()}
    fit = m.fit_nk(pv.with_parameters(true, rough), table, energy_eV=HC_EV_NM / at_nm[1:-1])
    assert pv.parameters(fit.model) == pytest.approx(pv.parameters(true), rel=1e-4)
    assert max(fit.rms_n, fit.rms_k) < 1e-5


def test_a_comparison_measures_the_difference_only_where_there_are_data():
    table = m.TabulatedNK([400, 800], [2.1, 2.1], [0.3, 0.3])
    result = m.compare_nk(m.DielectricModel(eps_inf=4), table)
    assert_allclose([result.rms_n, result.rms_k], [0.1, 0.3])
    assert_allclose(result.energy_eV[[0, -1]], [1.55, 3.09])
    with pytest.raises(ValueError, match="nothing from 5 to 6 eV"):
        m.compare_nk(result.model, table, energy_eV=[5, 6])


def test_a_fit_leaves_the_band_edges_alone():
    start, data = m.adachi("GaAs-Kim"), pv.material("GaAs")
    fit = m.fit_nk(start, data, energy_eV=np.linspace(1, 4.7, 100))
    assert [term.edge_eV for term in fit.model.oscillators] == [1.425, np.inf, 1.73, np.inf]
    assert fit.rms_k < m.compare_nk(start, data, energy_eV=fit.energy_eV).rms_k / 2


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: m.Lorentz(energy_eV=600), "use eV, not nm"),
        (lambda: m.Lorentz(strength=-1), "at least 0"),
        (lambda: m.Lorentz().epsilon([0, 1]), "must be positive"),
        (lambda: m.AdachiIndirect(cutoff_eV=1), "must be above band_gap_eV"),
        (lambda: m.AdachiExciton(binding_eV=4.6), "not meV"),
        (lambda: m.DielectricModel(eps_inf=0), "above 0"),
        (lambda: m.adachi("GaAs Kim"), "did you mean 'GaAs-Kim'"),
        (lambda: m.kramers_kronig([1, 2]), "exactly one"),
        (lambda: m.kramers_kronig([1, 2], k=[1, 2, 3]), "3 values"),
        (lambda: m.kramers_kronig([1, 1], k=[1, 2]), "without repeats"),
        (lambda: m.Bruggeman.example().replace(fraction=50), "not percent"),
        (lambda: m.Bruggeman.example().replace(third_fraction=0.1), "needs a third"),
        (lambda: m.Bruggeman.example().replace(first=pv.custom_material("x")), "no optical"),
        (lambda: m.AlloySeries.example().replace(fraction=0.9), "within the members, 0 to 0.3"),
        (lambda: m.AlloySeries([m.AlloyMember.example()] * 2, fraction=0), "same fraction"),
        (
            lambda: m.AlloySeries(
                [m.AlloyMember.example(), m.AlloyMember(1, m.Cauchy())], fraction=0
            ),
            "at 1 shows no absorption edge",
        ),
    ],
)
def test_bad_input_is_refused(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_a_cauchy_film_has_the_urbach_tail_that_it_is_given():
    film = pv.materials.Cauchy(a=1.6, b_um2=0.01, edge_k=0.02, edge_energy_eV=3.5, urbach_eV=0.25)
    energy_eV = np.array([2.5, 3.25, 3.5, 3.75])
    nk = film.nk(1239.841984 / energy_eV)
    assert nk.imag == pytest.approx(0.02 * np.exp([-4, -1, 0, 1]))
    assert nk.real == pytest.approx(1.6 + 0.01 * (energy_eV / 1.239841984) ** 2)
