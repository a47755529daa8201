"""The textbook symbols and other words that people type for our names.

They only ever lead to a hint. A symbol carries no unit, so taking it as it stands would be a guess.
"""

import re

_WORDS = {
    "acceptors_cm3": "na p pdoping doping dopingcm3",
    "donors_cm3": "nd n ndoping doping dopingcm3",
    "thickness_nm": "d t w width depth",
    "lifetime_ns": "tau tausrh",
    "electron_lifetime_ns": "taun taue",
    "hole_lifetime_ns": "taup tauh",
    "trap_energy_eV": "et",
    "front_recombination_cm_s": "s sn sp sf sfront srv",
    "back_recombination_cm_s": "s sn sp sb sr sback srear srv",
    "series_resistance_ohm_cm2": "rs rseries",
    "shunt_resistance_ohm_cm2": "rsh rp rshunt",
    "temperature_K": "t temp",
    "band_gap_eV": "eg gap egap",
    "electron_affinity_eV": "chi affinity",
    "permittivity": "eps epsr epsilon dielectricconstant",
    "conduction_dos_cm3": "nc",
    "valence_dos_cm3": "nv",
    "intrinsic_density_cm3": "ni",
    "electron_mobility_cm2_Vs": "mun mue mobility",
    "hole_mobility_cm2_Vs": "mup muh mobility",
    "electron_mass": "me",
    "lattice_constant_nm": "a",
    "nk": "n k refractiveindex",
    "absorption_per_cm": "alpha",
    "j01_mA_cm2": "j0 i0 js",
    "n1": "n ideality idealityfactor",
    "photocurrent_mA_cm2": "jsc jl jph iph il",
    "efficiency": "pce eta eff",
    "fill_factor": "ff",
    "jsc_mA_cm2": "isc shortcircuitcurrent",
    "isc_A": "jsc",
    "voc_V": "opencircuitvoltage",
    "vmp_V": "vmpp vm vmax",
    "jmp_mA_cm2": "jmpp jm imp impp jmax",
    "pmax_mW_cm2": "pmpp pmp mpp",
    "pmax_W": "pmpp pmp mpp",
    "voltage_V": "v bias",
    "current_mA_cm2": "j i",
    "current_A": "j i",
    "wavelength_nm": "wl lambda lam",
    "reflectance": "r",
    "transmittance": "t",
    "absorptance": "a absorption",
    "eqe": "qe",
    "conduction_band_eV": "ec",
    "valence_band_eV": "ev",
    "electron_fermi_eV": "efn ef",
    "hole_fermi_eV": "efp ef",
    "electrons_cm3": "n",
    "holes_cm3": "p",
    "depth_nm": "x z",
    "built_in_V": "vbi",
    "angle_deg": "theta",
    "irradiance_W_m2": "power intensity",
    "suns": "concentration",
    "light": "spectrum lightsource sun illumination",
    "items": "layers junctions",
    "model": "kind solver",
    "name": "role label",
    "solve_qe": "solveeqe solveiqe",
    "solve_iv": "solve solvejv",
    "SolarCell": "cell",
    "TransferMatrix": "tmm",
    "DriftDiffusion": "dd pdd",
    "Depletion": "da depletionapproximation",
    "DetailedBalance": "db sq shockleyqueisser",
    "standard": "am0 am15 am15g am15d",
    "AM1.5G": "am15 sun",
    "AM1.5D": "am15",
}

_HOMES = {
    "temperature_K": "temperature belongs to the cell, as in cell.replace(temperature_K=350)",
    "suns": "concentration belongs to the light, as in pv.light.standard(suns=10)",
    "band_gap_eV permittivity electron_affinity_eV electron_mobility_cm2_Vs hole_mobility_cm2_Vs "
    "Al In Ga P Sb": "that belongs to a material, as in pv.material('AlGaAs', Al=0.3)",
    "acceptors_cm3 donors_cm3 lifetime_ns thickness_nm": (
        "that belongs to a layer, as in pv.Layer('GaAs', 100, donors_cm3=1e17)"
    ),
    "front_recombination_cm_s back_recombination_cm_s": (
        "that belongs to a junction, as in pv.Junction(layers, front_recombination_cm_s=100)"
    ),
    "efficiency fill_factor voc_V jsc_mA_cm2 solve_iv": "that comes from pv.solve_iv(cell)",
    "eqe iqe": "that comes from pv.solve_qe(cell)",
    "plot show": "to draw it, import pvwidgets as pw and call pw.plot on it",
}


def bare(name: str) -> str:
    """Return a name without case or punctuation: N_A and Na are alike."""
    return re.sub(r"[\W_]", "", name.lower())


def meanings(typed: str) -> list[str]:
    """Return the names for which `typed` is a usual symbol or another word."""
    return [name for name, words in _WORDS.items() if bare(typed) in words.split()]


def home_of(typed: str) -> str:
    """Say where a quantity belongs that is often looked for elsewhere; empty if it is not known."""
    # A lone letter, T apart, means too many things to say.
    meant = meanings(typed) if len(typed) > 1 else ["temperature_K"] * (typed == "T")
    for names, advice in _HOMES.items():
        for name in names.split():
            if name in (typed, *meant) or name.startswith(f"{typed.lower()}_"):
                return advice
    return ""
