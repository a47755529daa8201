"""Masses, densities of states, mobilities and Auger coefficients against their closed forms."""

import math

import pytest
from scipy import constants

import pvengine as pv
from pvengine.materials.parameter_tables import table


def kT_eV(kelvin):
    return constants.k * kelvin / constants.e


def states_cm3(mass, kelvin):
    per_m2 = 2 * math.pi * mass * constants.m_e * constants.k * kelvin / constants.h**2
    return 2e-6 * per_m2**1.5


def test_side_valleys_hold_the_states_of_all_their_ellipsoids():
    state = pv.material("AlAs").at()
    assert state.electron_mass_X**1.5 == pytest.approx(3 * math.sqrt(0.97 * 0.22**2))
    assert state.electron_mass_L**1.5 == pytest.approx(4 * math.sqrt(1.32 * 0.15**2))


@pytest.mark.parametrize("kelvin", [200, 400])
@pytest.mark.parametrize("aluminium", [0.0, 0.4, 0.9])
def test_the_conduction_band_sums_its_valleys(aluminium, kelvin):
    state = pv.material("AlGaAs", Al=aluminium).at(kelvin)
    valleys = [
        (state.electron_mass, state.gap_gamma_eV),
        (state.electron_mass_X, state.gap_X_eV),
        (state.electron_mass_L, state.gap_L_eV),
    ]
    product = state.valence_dos_cm3 * sum(
        states_cm3(mass, kelvin) * math.exp(-gap_eV / kT_eV(kelvin)) for mass, gap_eV in valleys
    )
    assert state.intrinsic_density_cm3**2 == pytest.approx(product, rel=1e-6, abs=0)


@pytest.mark.parametrize("kelvin", [200, 400])
def test_holes_fill_the_bands_of_the_spherical_approximation(kelvin):
    gamma1, spherical = 6.98, 0.4 * 2.06 + 0.6 * 2.93
    expected = sum(states_cm3(1 / (gamma1 + sign * spherical), kelvin) for sign in (-2, 2))
    assert pv.material("GaAs").at(kelvin).valence_dos_cm3 == pytest.approx(expected)


@pytest.mark.parametrize(
    ("name", "at_300_K"), [("Si", (2.86e19, 3.1e19)), ("Ge", (1e19, 5e18))], ids=["Si", "Ge"]
)
@pytest.mark.parametrize("kelvin", [150, 450])
def test_tabulated_densities_of_states_grow_as_those_of_a_parabolic_band(name, at_300_K, kelvin):
    state, growth = pv.material(name).at(kelvin), states_cm3(1, kelvin) / states_cm3(1, 300)
    assert [state.conduction_dos_cm3, state.valence_dos_cm3] == pytest.approx(
        [growth * each for each in at_300_K]
    )


@pytest.mark.parametrize("name", ["GaAs", "InP", "InAs"])
def test_the_electron_mass_follows_the_gap_by_kanes_relation(name):
    def inverse_mass(gap_eV):
        return state.kane_energy_eV / 3 * (2 / gap_eV + 1 / (gap_eV + state.spin_orbit_eV))

    state, cold_gap_eV = pv.material(name).at(400), table("binaries")[name]["gap_gamma"]["E0_eV"]
    assert 1 / state.electron_mass - 1 / state.electron_mass_0K == pytest.approx(
        inverse_mass(state.gap_gamma_eV) - inverse_mass(cold_gap_eV)
    )


@pytest.mark.parametrize("name", ["electron_auger_cm6_s", "hole_auger_cm6_s"])
@pytest.mark.parametrize("indium", [0.1, 0.8])
def test_an_alloys_auger_coefficients_run_from_end_to_end_by_decades(name, indium):
    found = getattr(pv.material("InGaAs", In=indium).at(), name)
    assert math.log10(found) == pytest.approx(-30 + indium * math.log10(1.2e-26 / 1e-30))


def test_silicon_has_the_larger_auger_coefficient_for_electrons():
    state = pv.material("Si").at()
    assert (state.electron_auger_cm6_s, state.hole_auger_cm6_s) == (1.1e-30, 3e-31)


def sotoodeh_cm2_Vs(fit, doping_cm3, kelvin):
    highest, lowest, reference_cm3, exponent, theta1, theta2 = fit
    crowding = (doping_cm3 / (reference_cm3 * (kelvin / 300) ** theta2)) ** exponent
    return lowest + (highest * (300 / kelvin) ** theta1 - lowest) / (1 + crowding)


ALAS, GAP = (400, 10, 5.46e17, 1, 2.1, 3), (152, 10, 4.4e18, 0.8, 1.6, 0.71)


def direct_algaas(aluminium):
    """GaAs, slowed by polar phonons as m^1.5 (1/ε∞ − 1/ε)."""

    def scattering(x):
        return (0.065 + 0.085 * x) ** 1.5 * (1 / (10.92 - 2.76 * x) - 1 / (12.9 - 2.84 * x))

    scale = scattering(0) / scattering(aluminium)
    return 9400 * scale, 500 * scale, 6e16, 0.394, 2.1, 3


@pytest.mark.parametrize(("doping_cm3", "kelvin"), [(0, 300), (1e18, 300), (1e17, 250)])
@pytest.mark.parametrize(
    ("alloy", "fit"),
    [
        (pv.material("AlGaAs", Al=0.05), direct_algaas(0.05)),
        (pv.material("AlGaAs", Al=0.9), ALAS),
        (pv.material("GaInP", In=0.49), (4300, 400, 2e16, 0.7, 1.66, 1.95)),
        (pv.material("GaInP", In=0.03), GAP),
    ],
    ids=["direct AlGaAs", "indirect AlGaAs", "direct GaInP", "indirect GaInP"],
)
def test_far_from_the_crossover_electrons_move_as_in_the_lowest_valley(
    alloy, fit, doping_cm3, kelvin
):
    assert alloy.at(kelvin).electron_mobility_cm2_Vs(doping_cm3) == pytest.approx(
        sotoodeh_cm2_Vs(fit, doping_cm3, kelvin), rel=5e-3
    )


@pytest.mark.parametrize("kelvin", [250, 350])
@pytest.mark.parametrize("x", [0.3, 0.4])
def test_near_the_crossover_each_valley_counts_by_its_electrons(x, kelvin):
    valleys = [
        (0.065 + 0.085 * x, 1.422 + 1.377 * x),
        (0.85 - 0.14 * x, 1.899 + 0.264 * x - 0.143 * x * (1 - x)),
        (0.56 + 0.1 * x, 1.707 + 0.762 * x - 0.15 * x * (1 - x)),
    ]
    direct, *others = (mass**1.5 * math.exp(-gap_eV / kT_eV(kelvin)) for mass, gap_eV in valleys)
    conducted = direct * sotoodeh_cm2_Vs(direct_algaas(x), 1e17, kelvin)
    conducted += sum(others) * sotoodeh_cm2_Vs(ALAS, 1e17, kelvin)
    found = pv.material("AlGaAs", Al=x).at(kelvin).electron_mobility_cm2_Vs(1e17)
    assert found == pytest.approx(conducted / (direct + sum(others)))


@pytest.mark.parametrize("name", table("bowing"))
def test_every_property_of_an_alloy_meets_that_of_its_ends(name):
    alloy = pv.materials.alloys()[name]
    for end, x in zip(alloy.ends, (1e-9, 1 - 1e-9), strict=True):
        if x > alloy.x_max:
            continue
        pure, near = (
            each.at(350) for each in (pv.material(end), pv.material(name, **{alloy.element: x}))
        )
        # The radiative coefficient follows the n,k, which an alloy may take from pages of its own.
        shared = (pure.known(1e17).keys() & near.known(1e17).keys()) - {"radiative_cm3_s"}
        for key in shared:
            expected = pure.lookup(key, 1e17).value
            floor = 0 if expected else 1e-6
            assert near.lookup(key, 1e17).value == pytest.approx(expected, rel=2e-3, abs=floor), key


@pytest.mark.parametrize(
    "given", [{}, {"conduction_dos_cm3": 2e18}, {"valence_dos_cm3": 3e19}, {"hole_dos_mass": 0.9}]
)
@pytest.mark.parametrize("intrinsic", [{}, {"intrinsic_density_cm3": 4e7}])
def test_whatever_is_given_the_densities_and_masses_agree_with_each_other(given, intrinsic):
    state = pv.material("GaAs", **given, **intrinsic).at(320)
    product = state.conduction_dos_cm3 * state.valence_dos_cm3
    assert state.intrinsic_density_cm3**2 == pytest.approx(
        product * math.exp(-state.band_gap_eV / kT_eV(320))
    )
    assert state.conduction_dos_cm3 == pytest.approx(states_cm3(state.electron_dos_mass, 320))
    assert state.valence_dos_cm3 == pytest.approx(states_cm3(state.hole_dos_mass, 320))
    if "hole_dos_mass" not in given or not intrinsic:
        assert {name: getattr(state, name) for name in given | intrinsic} == given | intrinsic
