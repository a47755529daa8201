"""Each feature of the drift-diffusion model against a closed form."""

import math

import numpy as np
import pytest
from scipy import integrate, optimize, special

import pvengine as pv
from pvengine.base.constants import CHARGE_MC, VACUUM_PERMITTIVITY_F_CM, thermal_voltage_V

KT = thermal_voltage_V(300)
DARK = pv.light.dark()
STATES, GAP, AFFINITY, MOBILITY = 2e19, 1.1, 4.0, 400.0
INTRINSIC = STATES * math.exp(-GAP / (2 * KT))
DIFFUSIVITY = KT * MOBILITY
SEMICONDUCTOR = pv.custom_material(
    "plain",
    band_gap_eV=GAP,
    electron_affinity_eV=AFFINITY,
    conduction_dos_cm3=STATES,
    valence_dos_cm3=STATES,
    permittivity=12,
    electron_mobility_cm2_Vs=MOBILITY,
    hole_mobility_cm2_Vs=MOBILITY,
)


def layer(thickness_nm, **fields):
    """A layer with no recombination of its own, unless it is given some."""
    return pv.Layer(fields.pop("material", SEMICONDUCTOR), thickness_nm, **fields)


def cell_of(*layers, flipped=False, model=None, **faces):
    layers = layers[::-1] if flipped else layers
    return pv.SolarCell([pv.Junction(layers, model=model or pv.DriftDiffusion(), **faces)])


def saturation_mA_cm2(cell, voltage_V=0.35):
    current = pv.solve_iv(cell, DARK, voltage_V=[voltage_V]).current_mA_cm2[0]
    return -current / math.expm1(voltage_V / KT)


def gummel_mA_cm2(doping_over_intrinsic_squared, width_nm):
    """J₀ of a region with no recombination but at its ohmic face: q / ∫ N/(D nᵢ²) dx."""
    integral = integrate.quad(doping_over_intrinsic_squared, 0, width_nm, limit=200)[0]
    return CHARGE_MC * DIFFUSIVITY / (1e-7 * integral)


@pytest.mark.parametrize("model", [pv.DriftDiffusion(), pv.Depletion()])
@pytest.mark.parametrize("flipped", [False, True])
def test_an_interface_recombines_at_its_velocity(model, flipped):
    velocity = {"interface_recombination_cm_s": 3e3}
    near = layer(4000, acceptors_cm3=1e18, **({} if flipped else velocity))
    far = layer(500, acceptors_cm3=1e18, **(velocity if flipped else {}))
    cell = cell_of(layer(200, donors_cm3=1e19), near, far, flipped=flipped, model=model)
    expected = CHARGE_MC * INTRINSIC**2 / 1e18 / (1 / 3e3 + 3970e-7 / DIFFUSIVITY)
    assert saturation_mA_cm2(cell) == pytest.approx(expected, rel=1e-3)


@pytest.mark.parametrize("dopant", ["donors_cm3", "acceptors_cm3"])
@pytest.mark.parametrize("velocity", [1e3, 1e7])
def test_a_schottky_diode_follows_thermionic_diffusion_theory(dopant, velocity):
    barrier, doping, bias = 0.75, 1e16, 0.15
    is_n_type = dopant == "donors_cm3"
    metal = pv.MetalContact(
        work_function_eV=AFFINITY + (barrier if is_n_type else GAP - barrier),
        electron_velocity_cm_s=velocity * is_n_type,
        hole_velocity_cm_s=velocity * (not is_n_type),
    )
    cell = cell_of(layer(1500, **{dopant: doping}), front_contact=metal)
    built_in = barrier - KT * math.log(STATES / doping)
    assert pv.junction_responses(cell)[0].built_in_V == pytest.approx(built_in)
    # Crowell and Sze: emission in series with diffusion down a parabolic barrier.
    debye_cm = math.sqrt(12 * VACUUM_PERMITTIVITY_F_CM * KT / (1e-3 * CHARGE_MC * doping))
    delay = (
        math.sqrt(2) * debye_cm * special.dawsn(math.sqrt((built_in - bias) / KT - 1)) / DIFFUSIVITY
    )
    expected = CHARGE_MC * STATES * math.exp(-barrier / KT) / (1 / velocity + delay)
    assert saturation_mA_cm2(cell, bias) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("model", [pv.DriftDiffusion(), pv.Depletion()])
@pytest.mark.parametrize(
    ("shape", "form"),
    [
        ("gaussian", lambda s: math.exp(-s * s)),
        ("erfc", math.erfc),
        ("exponential", lambda s: math.exp(-s)),
    ],
)
@pytest.mark.parametrize("narrowed", [False, True])
def test_a_diffused_emitter_has_its_gummel_number(model, shape, form, narrowed):
    def integrand(depth_nm):
        doping = 1e17 + 3e19 * form(depth_nm / 100)
        logarithm = math.log(doping / 1.3e17)
        narrowing = narrowed * 6.92e-3 * (logarithm + math.sqrt(logarithm**2 + 0.5))
        return doping / (INTRINSIC**2 * math.exp(narrowing / KT))

    emitter = layer(
        1000,
        donors_cm3=1e17,
        doping_profile=pv.DiffusedDoping(peak_cm3=3e19, length_nm=100, shape=shape),
        gap_narrowing=pv.GapNarrowing() if narrowed else None,
    )
    cell = cell_of(
        emitter, layer(3000, acceptors_cm3=1e16), model=model, front_recombination_cm_s=1e12
    )
    # The depletion model sees a staircase, whose steps are good to a per cent.
    tolerance = 3e-3 if isinstance(model, pv.DriftDiffusion) else 1e-2
    assert saturation_mA_cm2(cell) == pytest.approx(gummel_mA_cm2(integrand, 975), rel=tolerance)


def test_a_table_from_the_bottom_is_the_profile_that_it_samples():
    depth_nm = np.linspace(0, 800, 9)
    profiles = (
        pv.DiffusedDoping(
            dopant="acceptors", peak_cm3=1e19, length_nm=150, shape="exponential", face="bottom"
        ),
        pv.TabulatedDoping(
            dopant="acceptors", depth_nm=depth_nm, dopants_cm3=1e19 * np.exp((depth_nm - 800) / 150)
        ),
    )
    for profile in profiles:
        back = layer(800, doping_profile=profile)
        cell = cell_of(layer(300, donors_cm3=1e16), back, back_recombination_cm_s=1e12)
        expected = gummel_mA_cm2(lambda x: 1e19 * math.exp(-x / 150) / INTRINSIC**2, 750)
        assert saturation_mA_cm2(cell) == pytest.approx(expected, rel=3e-3)


@pytest.mark.parametrize("model", [pv.DriftDiffusion(), pv.Depletion()])
@pytest.mark.parametrize("exponent", [1, 2])
def test_a_graded_gap_holds_back_minority_carriers(model, exponent):
    wide = SEMICONDUCTOR.replace(band_gap_eV=GAP + 0.1, electron_affinity_eV=AFFINITY - 0.1)
    base = layer(2000, acceptors_cm3=1e18, grading=pv.Grading(wide, exponent=exponent))
    cell = cell_of(layer(500, donors_cm3=1e16), base, model=model, back_recombination_cm_s=1e12)
    expected = gummel_mA_cm2(
        lambda x: 1e18 * math.exp(0.1 * (x / 2000) ** exponent / KT) / INTRINSIC**2, 2000
    )
    assert saturation_mA_cm2(cell) == pytest.approx(expected, rel=3e-3)


def test_a_grading_reaches_the_optics():
    top, bottom = pv.material("AlGaAs", Al=0.0), pv.material("AlGaAs", Al=0.4)
    cell = pv.SolarCell([pv.Layer(top, 500, grading=pv.Grading(bottom))])
    solved = pv.solve_optics(cell, wavelength_nm=[650], optics=pv.BeerLambert())
    alpha_per_cm = [top.replace(Al=x).at().absorption_per_cm(650) for x in np.linspace(0, 0.4, 81)]
    optical_depth = 500e-7 * np.trapezoid(alpha_per_cm, dx=1 / 80)
    assert solved.absorptance.shape == (1, 1)
    assert solved.absorptance[0, 0] == pytest.approx(-math.expm1(-optical_depth), rel=3e-3)


@pytest.mark.parametrize("trap_eV", [-0.15, 0.0, 0.1])
def test_traps_generate_by_their_energy_and_both_lifetimes(trap_eV):
    core = layer(1000, electron_lifetime_ns=20, hole_lifetime_ns=300, trap_energy_eV=trap_eV)
    # Wide-gap, trap-free sides keep the carriers that would quench the generation out of the core.
    n_side = SEMICONDUCTOR.replace(band_gap_eV=2.5, electron_affinity_eV=3.3)
    cell = cell_of(
        layer(100, material=n_side, donors_cm3=1e18),
        core,
        layer(100, material=n_side, acceptors_cm3=1e18),
    )
    bands = pv.solve_bands(cell, DARK, voltage_V=-5)
    delay_s = 300e-9 * math.exp(trap_eV / KT) + 20e-9 * math.exp(-trap_eV / KT)
    middle = np.abs(bands.depth_nm - 600).argmin()
    assert bands.recombination_cm3_s["SRH"][middle] == pytest.approx(-INTRINSIC / delay_s, rel=1e-3)


def fermi_level(density_over_states):
    def filled(level):
        return integrate.quad(lambda e: math.sqrt(e) * special.expit(level - e), 0, level + 60)[0]

    return optimize.brentq(
        lambda level: filled(level) / special.gamma(1.5) - density_over_states, -20, 200
    )


@pytest.mark.parametrize("dopant", ["donors_cm3", "acceptors_cm3"])
@pytest.mark.parametrize("filling", [0.5, 10, 240])
def test_fermi_dirac_statistics_lift_the_level_and_lower_the_minority_density(dopant, filling):
    other = ({"donors_cm3", "acceptors_cm3"} - {dopant}).pop()
    cell = cell_of(
        layer(1000, **{dopant: filling * STATES}),
        layer(2000, **{other: 1e16}),
        model=pv.DriftDiffusion(statistics="Fermi-Dirac"),
        front_recombination_cm_s=1e12,
    )
    level = fermi_level(filling)
    built_in_V = GAP + KT * (level + fermi_level(1e16 / STATES))
    assert pv.junction_responses(cell)[0].built_in_V == pytest.approx(built_in_V, abs=1e-6)
    minority = STATES * math.exp(-GAP / KT - level)
    lost = (
        pv.solve_bands(cell, DARK, voltage_V=0.35).layer_recombination_mA_cm2["front surface"].sum()
    )
    expected = CHARGE_MC * DIFFUSIVITY * minority / 1000e-7 * math.expm1(0.35 / KT)
    assert lost == pytest.approx(expected, rel=5e-3, abs=0)


def test_the_tail_of_many_diffusion_lengths_decays_at_the_right_rate():
    length_nm = 2000.0
    lifetime_ns = 1e9 * (1e-7 * length_nm) ** 2 / DIFFUSIVITY

    def collected_mA_cm2(lengths):
        depth_nm = lengths * length_nm
        table = pv.GenerationProfile(depth_nm=[depth_nm, depth_nm + 2000], rate_cm3_s=[1e19, 1e19])
        base = layer(60e3, acceptors_cm3=1e17, lifetime_ns=lifetime_ns)
        cell = cell_of(layer(200, donors_cm3=1e19), base, model=pv.DriftDiffusion(generation=table))
        return pv.solve_iv(cell).jsc_mA_cm2

    assert collected_mA_cm2(16) / collected_mA_cm2(1) == pytest.approx(math.exp(-15), rel=1e-2)


def test_a_supplied_generation_is_collected_as_the_diffusion_equation_says():
    length_nm, rate = 2000.0, 1e20
    table = pv.GenerationProfile(depth_nm=[1200, 4200], rate_cm3_s=[rate, rate])
    base = layer(20e3, acceptors_cm3=1e17, lifetime_ns=1e9 * (1e-7 * length_nm) ** 2 / DIFFUSIVITY)
    cell = cell_of(layer(200, donors_cm3=1e19), base, model=pv.DriftDiffusion(generation=table))
    bands = pv.solve_bands(cell)
    at_1200, at_4200 = np.interp([1200, 4200], bands.depth_nm, np.log(bands.collection_probability))
    assert at_1200 - at_4200 == pytest.approx(3000 / length_nm, rel=5e-3)
    # Collection is complete up to about the edge of the space charge, 100 nm into the base.
    expected = (
        CHARGE_MC
        * rate
        * 1e-7
        * length_nm
        * (math.exp(-900 / length_nm) - math.exp(-3900 / length_nm))
    )
    assert pv.solve_iv(cell).jsc_mA_cm2 == pytest.approx(expected, rel=1e-2)
    assert pv.solve_iv(cell, DARK).jsc_mA_cm2 == 0


def test_the_field_of_an_abrupt_junction():
    cell = cell_of(layer(2000, donors_cm3=1e16), layer(2000, acceptors_cm3=1e16))
    built_in_V = 2 * KT * math.log(1e16 / INTRINSIC)
    for voltage_V in (0.0, -20.0):
        drop_V = built_in_V - voltage_V - 2 * KT
        peak = math.sqrt(1e-3 * CHARGE_MC * 1e16 * drop_V / (12 * VACUUM_PERMITTIVITY_F_CM))
        bands = pv.solve_bands(cell, DARK, voltage_V=voltage_V)
        assert bands.field_V_cm.max() == pytest.approx(peak, rel=1e-3)
