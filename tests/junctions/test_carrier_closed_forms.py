"""Both transport models against closed forms, in a material whose electrons and holes differ in all."""

import math

import numpy as np
import pytest
from scipy import constants, integrate, optimize, special

import pvengine as pv
from tests.expectations import despite

KT = constants.k * 300 / constants.e
CHARGE_MC = 1e3 * constants.e
DARK = pv.light.dark()
GAP, CONDUCTION, VALENCE = 1.1, 4e18, 3e19
INTRINSIC = math.sqrt(CONDUCTION * VALENCE) * math.exp(-GAP / (2 * KT))
UNEVEN = pv.custom_material(
    "uneven",
    band_gap_eV=GAP,
    electron_affinity_eV=4.0,
    conduction_dos_cm3=CONDUCTION,
    valence_dos_cm3=VALENCE,
    permittivity=12,
    electron_mobility_cm2_Vs=600,
    hole_mobility_cm2_Vs=150,
    radiative_cm3_s=0,
)
MINORITY_DIFFUSIVITY = {"acceptors_cm3": 600 * KT, "donors_cm3": 150 * KT}
OTHER = {"acceptors_cm3": "donors_cm3", "donors_cm3": "acceptors_cm3"}

both_models = pytest.mark.parametrize(
    "model", [pv.Depletion(), pv.DriftDiffusion()], ids=["depletion", "drift-diffusion"]
)
both_types = pytest.mark.parametrize("dopant", list(OTHER))


def diode(base, model, **faces):
    """Put a lightly doped, lossless emitter on `base`, which then has almost no space charge."""
    dopant = "acceptors_cm3" if base.net_donors_cm3 > 0 else "donors_cm3"
    emitter = pv.Layer(UNEVEN, 2000, **{dopant: 1e16})
    return pv.SolarCell([pv.Junction([emitter, base], model=model, **faces)])


def saturation_mA_cm2(cell, voltage_V=0.4):
    current = pv.solve_iv(cell, DARK, voltage_V=[voltage_V]).current_mA_cm2[0]
    return -current / math.expm1(voltage_V / KT)


def shockley_mA_cm2(dopant, doping_cm3, lifetime_s, width_nm):
    """J₀ of a neutral region with a passivated face."""
    length_cm = math.sqrt(MINORITY_DIFFUSIVITY[dopant] * lifetime_s)
    reach_cm = length_cm * math.tanh(1e-7 * width_nm / length_cm)
    return CHARGE_MC * INTRINSIC**2 / doping_cm3 * reach_cm / lifetime_s


def close_to(expected, rel):
    """Saturation currents lie far below pytest's default absolute tolerance."""
    return pytest.approx(expected, rel=rel, abs=0)


@both_models
@both_types
def test_auger_recombination_takes_the_majority_carriers_coefficient(model, dopant):
    lossy = UNEVEN.replace(electron_auger_cm6_s=3e-30, hole_auger_cm6_s=4e-31)
    cell = diode(pv.Layer(lossy, 5000, **{dopant: 5e18}), model)
    lifetime_s = 1 / ((3e-30 if dopant == "donors_cm3" else 4e-31) * 5e18**2)
    assert saturation_mA_cm2(cell) == close_to(
        shockley_mA_cm2(dopant, 5e18, lifetime_s, 5000), 3e-3
    )


@both_models
@both_types
@pytest.mark.parametrize("trap_eV", [-0.45, 0.45])
def test_a_shallow_trap_gives_shockley_and_reads_minority_lifetime(model, dopant, trap_eV):
    base = pv.Layer(
        UNEVEN,
        50e3,
        electron_lifetime_ns=20,
        hole_lifetime_ns=150,
        trap_energy_eV=trap_eV,
        **{dopant: 2e17},
    )
    n = INTRINSIC * math.exp(trap_eV / KT) + 2e17 * (dopant == "donors_cm3")
    p = INTRINSIC * math.exp(-trap_eV / KT) + 2e17 * (dopant == "acceptors_cm3")
    expected = shockley_mA_cm2(dopant, 2e17, (150e-9 * n + 20e-9 * p) / 2e17, 50e3)
    assert saturation_mA_cm2(diode(base, model)) == close_to(expected, 1e-2)


@both_models
@both_types
@pytest.mark.parametrize("narrowed", [False, True])
def test_a_compensated_layer_scatters_and_narrows_by_all_its_dopants(model, dopant, narrowed):
    gaas = pv.material("GaAs", radiative_cm3_s=0, electron_auger_cm6_s=0, hole_auger_cm6_s=0)
    base = pv.Layer(
        gaas,
        3000,
        gap_narrowing=pv.GapNarrowing() if narrowed else None,
        **{dopant: 5e18, OTHER[dopant]: 4e18},
    )
    emitter = pv.Layer(gaas, 2000, **{OTHER[dopant]: 1e16})
    cell = pv.SolarCell([pv.Junction([emitter, base], model=model, back_recombination_cm_s=1e12)])
    state, logarithm = gaas.at(), math.log(9e18 / 1.3e17)
    minority = (
        state.hole_mobility_cm2_Vs if dopant == "donors_cm3" else state.electron_mobility_cm2_Vs
    )
    narrowing_eV = narrowed * 6.92e-3 * (logarithm + math.sqrt(logarithm**2 + 0.5))
    minority_cm3 = state.intrinsic_density_cm3**2 * math.exp(narrowing_eV / KT) / 1e18
    expected = CHARGE_MC * KT * minority(9e18) * minority_cm3 / 3000e-7
    assert saturation_mA_cm2(cell, 0.7) == close_to(expected, 5e-3)


@both_models
def test_gap_narrowing_moves_each_band_by_half(model):
    narrowing = pv.GapNarrowing(energy_meV=10, onset_cm3=1e18 / math.e**2, offset=5)  # 50 meV.
    base = pv.Layer(UNEVEN, 500, acceptors_cm3=1e18, gap_narrowing=narrowing)
    bands = pv.solve_bands(diode(base, model), DARK, voltage_V=0)
    above = np.flatnonzero(bands.layer == 0)[-1]
    assert np.diff(bands.conduction_band_eV)[above] == pytest.approx(-0.025, abs=1e-6)
    assert np.diff(bands.valence_band_eV)[above] == pytest.approx(0.025, abs=1e-6)


@both_models
@both_types
def test_emission_through_each_face_follows_the_collection_of_light_from_that_face(model, dopant):
    # One absorption coefficient above the gap and an index of 1 make every wavelength alike.
    alpha_per_nm, length_nm, total_nm = 1e-3, 1000, 3000
    wavelength_nm = np.array([250, 1127, 1127.01, 4500])
    k = alpha_per_nm * wavelength_nm / (4 * math.pi) * (wavelength_nm <= 1127)
    grey = UNEVEN.replace(nk=pv.materials.TabulatedNK(wavelength_nm, np.ones(4), k))
    lifetime_ns = 1e9 * (1e-7 * length_nm) ** 2 / MINORITY_DIFFUSIVITY[dopant]
    layers = [
        pv.Layer(grey, 100, **{OTHER[dopant]: 1e17}),
        pv.Layer(grey, total_nm - 100, lifetime_ns=lifetime_ns, **{dopant: 1e19}),
    ]
    below = pv.Junction(model=pv.DetailedBalance(band_gap_eV=0.7))
    cell = pv.SolarCell([pv.Junction(layers, model=model), below], radiative_coupling=True)

    def collected(from_behind):
        def integrand(z):
            probability = math.cosh((total_nm - max(z, 100)) / length_nm)
            probability /= math.cosh((total_nm - 100) / length_nm)
            way_nm = total_nm - z if from_behind else z
            return probability * alpha_per_nm * math.exp(-alpha_per_nm * way_nm)

        return integrate.quad(integrand, 0, total_nm, points=[100])[0]

    depth = alpha_per_nm * total_nm
    all_angles = (1 - 2 * special.expn(3, depth)) / -math.expm1(-depth)
    optics = pv.BeerLambert()
    iv = pv.solve_iv(cell, DARK, optics=optics, voltage_V=[0.9])
    front = pv.solve_electroluminescence(cell, current_mA_cm2=-iv.current_mA_cm2[0], optics=optics)
    assert iv.coupled_current_mA_cm2[1, 0] / front.emitted_mA_cm2[0] == pytest.approx(
        all_angles * collected(from_behind=True) / collected(from_behind=False), rel=1e-2
    )


@both_models
@both_types
# Each model is held to the densities that it finds itself, however well it draws the bands.
@despite("depends on how the bands bend")
@pytest.mark.parametrize("offset_eV", [-0.08, 0.08])
def test_a_staggered_interface_in_the_space_charge_takes_each_carrier_from_its_own_side(
    model, dopant, offset_eV
):
    shifted = UNEVEN.replace(electron_affinity_eV=4.0 + offset_eV)
    layers = [
        pv.Layer(UNEVEN, 200, **{dopant: 1e18}),
        pv.Layer(UNEVEN, 80, interface_recombination_cm_s=100),
        pv.Layer(shifted, 50, interface_recombination_cm_s=20),
        pv.Layer(shifted, 170),
        pv.Layer(shifted, 200, **{OTHER[dopant]: 1e18}),
    ]
    cell = pv.SolarCell([pv.Junction(layers, model=model)])
    bands, expected = pv.solve_bands(cell, DARK, voltage_V=0.4), 0
    for layer, velocity in ((1, 100), (2, 20)):
        sides = np.flatnonzero(bands.layer == layer)[-1] + np.arange(2)
        n, p = bands.electrons_cm3[sides].max(), bands.holes_cm3[sides].max()
        intrinsic = math.sqrt(n * p * math.exp(-0.4 / KT))
        expected += CHARGE_MC * velocity * (n * p - intrinsic**2) / (n + p + 2 * intrinsic)
    assert saturation_mA_cm2(cell) * math.expm1(0.4 / KT) == close_to(expected, 3e-3)


@both_models
@both_types
@pytest.mark.parametrize("mechanism", ["SRH", "radiative", "Auger"])
def test_an_undoped_core_loses_the_integral_of_the_textbook_rate(model, dopant, mechanism):
    coefficients = {
        "radiative": {"radiative_cm3_s": 1e-10},
        "Auger": {"electron_auger_cm6_s": 3e-28, "hole_auger_cm6_s": 2e-29},
    }
    traps = {"electron_lifetime_ns": 20, "hole_lifetime_ns": 300, "trap_energy_eV": 0.25}
    lossy = UNEVEN.replace(**coefficients.get(mechanism, {}))
    layers = [
        pv.Layer(UNEVEN, 1000, **{dopant: 1e16}),
        pv.Layer(lossy, 200, **(traps if mechanism == "SRH" else {})),
        pv.Layer(UNEVEN, 1000, **{OTHER[dopant]: 1e16}),
    ]
    cell = pv.SolarCell([pv.Junction(layers, model=model)])
    bands = pv.solve_bands(cell, DARK, voltage_V=0.4)
    core, depth_nm = bands.layer == 1, np.linspace(1000, 1200, 2001)
    n, p = (
        np.exp(np.interp(depth_nm, bands.depth_nm[core], np.log(density[core])))
        for density in (bands.electrons_cm3, bands.holes_cm3)
    )
    n1, p1 = INTRINSIC * np.exp(np.array([0.25, -0.25]) / KT)
    coefficient = {
        "SRH": 1 / (300e-9 * (n + n1) + 20e-9 * (p + p1)),
        "radiative": np.full_like(n, 1e-10),
        "Auger": 3e-28 * n + 2e-29 * p,
    }[mechanism]
    expected = CHARGE_MC * INTRINSIC**2 * np.trapezoid(coefficient, 1e-7 * depth_nm)
    assert saturation_mA_cm2(cell) == close_to(expected, 1e-2)


@both_types
def test_each_carrier_grows_degenerate_by_its_own_bands_states(dopant):
    def level_kT(density_over_states):
        def excess(level):
            filled = integrate.quad(lambda e: math.sqrt(e) * special.expit(level - e), 0, 100)[0]
            return filled / special.gamma(1.5) - density_over_states

        return optimize.brentq(excess, -20, 40)

    layers = [pv.Layer(UNEVEN, 100, **{each: 6e19}) for each in (dopant, OTHER[dopant])]
    cell = pv.SolarCell([pv.Junction(layers, model=pv.DriftDiffusion(statistics="Fermi-Dirac"))])
    built_in_V = GAP + KT * (level_kT(6e19 / CONDUCTION) + level_kT(6e19 / VALENCE))
    assert pv.junction_responses(cell)[0].built_in_V == pytest.approx(built_in_V, abs=1e-5)


@both_types
def test_a_lossless_junction_collects_a_sloping_generation_where_it_is_made(dopant):
    depth_nm, rate_cm3_s = [0, 700, 2600, 3000], [4e19, 1e19, 3e19, 0]
    table = pv.GenerationProfile(depth_nm=depth_nm, rate_cm3_s=rate_cm3_s)
    cell = diode(pv.Layer(UNEVEN, 1000, **{dopant: 1e18}), pv.DriftDiffusion(generation=table))
    bands = pv.solve_bands(cell, voltage_V=0)
    made = CHARGE_MC * 1e-7 * np.trapezoid(rate_cm3_s, depth_nm)
    assert bands.current_mA_cm2 == pytest.approx(made, rel=1e-6)
    inside_nm = [350, 1500, 2300]
    assert np.interp(inside_nm, bands.depth_nm, bands.generation_cm3_s) == pytest.approx(
        np.interp(inside_nm, depth_nm, rate_cm3_s), rel=1e-2
    )
