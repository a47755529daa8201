"""Seeded, plausible cells, as users would type them.

There are two generators. `designed` follows the recipes of four families of cell. `assembled` knows
no recipe: it stacks invented semiconductors around an absorber, as one does in a SCAPS table.
"""

from typing import NamedTuple

import numpy as np

import pvengine as pv


class Case(NamedTuple):
    family: str
    cell: pv.SolarCell
    light: pv.light.Spectrum


class Dice:
    def __init__(self, *seed):
        self.random = np.random.default_rng(seed)

    def between(self, low, high):
        return float(self.random.uniform(low, high))

    def decades(self, low, high):
        return float(f"{np.exp(self.between(np.log(low), np.log(high))):.2g}")

    def chance(self, probability):
        return self.between(0, 1) < probability

    def pick(self, *options):
        return options[self.random.integers(len(options))]

    def sometimes(self, probability, low, high, otherwise=0.0):
        return self.decades(low, high) if self.chance(probability) else otherwise


def semiconductor(name, gap_eV, affinity_eV, permittivity, electrons, holes=None, **properties):
    """A material with a square-root absorption edge, given the mobilities of its two carriers."""
    nm = np.union1d(np.linspace(280, 1900, 163), [1239.842 / gap_eV])
    alpha_cm = properties.pop("edge_cm", 1e5) * np.sqrt(np.maximum(1239.842 / nm - gap_eV, 0))
    table = pv.materials.TabulatedNK(
        wavelength_nm=nm, n=2.4 + 0 * nm, k=alpha_cm * nm * 1e-7 / (4 * np.pi)
    )
    return pv.custom_material(
        name,
        band_gap_eV=gap_eV,
        electron_affinity_eV=affinity_eV,
        permittivity=permittivity,
        electron_mobility_cm2_Vs=electrons,
        hole_mobility_cm2_Vs=holes or electrons,
        **{"conduction_dos_cm3": 2.2e18, "valence_dos_cm3": 1.8e19, "nk": table} | properties,
    )


def layer(material, thickness_nm, net_donors_cm3, lifetime_ns, **fields):
    return pv.Layer(
        material,
        thickness_nm,
        donors_cm3=max(net_donors_cm3, 0),
        acceptors_cm3=max(-net_donors_cm3, 0),
        lifetime_ns=lifetime_ns,
        **fields,
    )


def _three_five(dice):
    algaas, gainp = pv.material("AlGaAs", Al=dice.between(0.2, 0.85)), pv.material("GaInP", In=0.49)
    inp, wide = pv.material("InP"), pv.material("AlGaAs", Al=0.8)
    absorber, barriers = dice.pick(
        *3 * [(pv.material("GaAs"), (algaas, gainp))],
        (gainp, (wide,)),
        (pv.material("AlGaAs", Al=dice.between(0.05, 0.3)), (wide,)),
        (inp, (inp,)),
        (pv.material("InGaAs", In=0.53), (inp,)),
        (pv.material("Ge"), (pv.material("GaAs"), gainp)),
    )
    top = dice.pick(1, -1)

    def sheet(material, thinnest, thickest, sign, least, most):
        return layer(
            material,
            dice.decades(thinnest, thickest),
            sign * dice.decades(least, most),
            dice.sometimes(0.85, 0.1, 300, None),
            interface_recombination_cm_s=dice.sometimes(0.2, 10, 1e5),
        )

    layers = [sheet(dice.pick(*barriers), 15, 80, top, 1e17, 1e19)] if dice.chance(0.65) else []
    emitter = dice.pick(*barriers) if dice.chance(0.15) else absorber
    layers.append(sheet(emitter, 40, 800, top, 1e17, 5e18))
    if dice.chance(0.35):
        layers.append(sheet(absorber, 10, 1500, 0, 1, 1))
    layers.append(sheet(absorber, 300, 5000, -top, 1e15, 1e18))
    if dice.chance(0.6):
        layers.append(sheet(dice.pick(absorber, *barriers), 30, 300, -top, 1e17, 1e19))
    if dice.chance(0.2):
        layers.append(sheet(absorber, 200, 3000, -top, 1e18, 1e19))
    return layers


def _silicon(dice):
    silicon, top = pv.material("Si"), dice.pick(1, -1)
    narrowing = pv.GapNarrowing() if dice.chance(0.2) else None
    doping = dice.sometimes(0.94, 1e14, 2e17)
    base = layer(
        silicon, dice.decades(1e4, 4e5), -top * doping, dice.decades(1e3, 5e6), coherent=False
    )
    if doping and dice.chance(0.12):
        diffusion = pv.DiffusedDoping(
            dopant="donors" if top > 0 else "acceptors",
            peak_cm3=dice.decades(3e18, 1e20),
            length_nm=dice.decades(80, 600),
        )
        return [base.replace(doping_profile=diffusion, gap_narrowing=narrowing)]

    def skin(sign):
        if dice.chance(0.8):
            sizes = dice.decades(80, 3000), sign * dice.decades(1e18, 1e20)
            return [layer(silicon, *sizes, dice.decades(10, 1e5), gap_narrowing=narrowing)]
        amorphous = semiconductor(
            "a-Si", 1.72, dice.between(3.8, 3.95), 11.9, dice.decades(1, 25), dice.decades(0.5, 5),
            conduction_dos_cm3=1e20, valence_dos_cm3=1e20,
        )  # fmt: skip
        doped = layer(amorphous, dice.decades(5, 20), sign * dice.decades(1e18, 5e19), 1)
        return [doped, layer(amorphous, dice.decades(3, 8), 0, 10)][: dice.pick(1, 2)]

    back = skin(-top)[::-1] if dice.chance(0.6) or not doping else []
    layers = [*skin(top), base, *back]
    return layers[::-1] if back and dice.chance(0.15) else layers


def _thin_film(dice):
    if dice.chance(0.15):
        amorphous = semiconductor(
            "a-Si", dice.between(1.6, 1.8), 3.9, 11.9, dice.decades(1, 20), dice.decades(0.05, 5),
            conduction_dos_cm3=1e20, valence_dos_cm3=1e20,
        )  # fmt: skip
        return [
            layer(amorphous, dice.decades(8, 25), -dice.decades(1e17, 1e19), 0.1),
            layer(amorphous, dice.decades(150, 600), 0, dice.decades(1, 300)),
            layer(amorphous, dice.decades(10, 40), dice.decades(1e17, 1e19), 0.1),
        ]
    name, gap_eV, affinity_eV, permittivity = dice.pick(
        ("CIGS", dice.between(1.0, 1.35), dice.between(4.2, 4.55), 13.6),
        ("CdTe", 1.5, dice.between(3.9, 4.4), 9.4),
        ("CZTS", dice.between(1.1, 1.55), dice.between(4.1, 4.5), 10),
        ("Sb2Se3", 1.2, dice.between(3.9, 4.2), 18),
    )
    mobility = dice.decades(3, 320)
    absorber = semiconductor(
        name, gap_eV, affinity_eV, permittivity, mobility, mobility / dice.decades(1, 10),
        edge_cm=dice.decades(2e4, 1e5), radiative_cm3_s=dice.sometimes(0.4, 1e-11, 1e-9),
    )  # fmt: skip
    buffer = semiconductor(
        "buffer", dice.between(2.4, 3.2), affinity_eV - dice.between(-0.35, 0.5), 10, 100, 25
    )
    oxide = semiconductor("ZnO", 3.3, dice.between(4.2, 4.6), 9, 100, 25)
    layers = [
        layer(oxide, dice.decades(50, 400), dice.decades(1e18, 1e20), 1),
        layer(oxide, dice.decades(30, 100), dice.sometimes(0.75, 1e15, 1e18), 1),
    ][: dice.pick(0, 1, 1, 2)]
    layers += [
        layer(
            buffer,
            dice.decades(20, 120),
            dice.decades(1e15, 5e18),
            dice.decades(0.01, 10),
            interface_recombination_cm_s=dice.sometimes(0.4, 10, 1e6),
        ),
        layer(absorber, dice.decades(500, 4000), -dice.decades(1e14, 1e17), dice.decades(0.3, 300)),
    ]
    if dice.chance(0.35):
        wider_eV, step_eV = dice.between(0, 0.9), dice.between(-0.25, 0.3)
        back = semiconductor(
            "back", gap_eV + wider_eV, affinity_eV - wider_eV + step_eV, 10, dice.decades(1, 100)
        )
        layers.append(layer(back, dice.decades(20, 200), -dice.decades(1e17, 1e19), 1))
    return layers


def _perovskite(dice):
    gap_eV, affinity_eV = dice.between(1.22, 2.3), dice.between(3.7, 4.15)
    absorber = semiconductor(
        "perovskite", gap_eV, affinity_eV, dice.pick(6.5, 10, 24, 32), dice.decades(0.3, 60),
        radiative_cm3_s=dice.sometimes(0.6, 1e-12, 1e-9),
    )  # fmt: skip
    electrons = semiconductor(
        "electron layer", dice.between(2.4, 3.6), affinity_eV + dice.between(-0.25, 0.35),
        dice.pick(4, 9), dice.decades(1e-3, 200), nk=2.1,
    )  # fmt: skip
    wide_eV = gap_eV + dice.between(0.4, 1.5)
    holes = semiconductor(
        "hole layer", wide_eV, affinity_eV + gap_eV - wide_eV + dice.between(-0.45, 0.2),
        dice.pick(3, 11), dice.decades(1e-4, 50), nk=1.8,
    )  # fmt: skip
    doping = dice.pick(0, 0, 1, -1, -1) * dice.decades(1e12, 1e17)
    layers = [
        layer(electrons, dice.decades(15, 150), dice.decades(1e16, 1e20), dice.decades(1, 1e3)),
        layer(absorber, dice.decades(200, 1000), doping, dice.decades(5, 5e3)),
        layer(holes, dice.decades(10, 250), -dice.decades(1e16, 1e20), dice.decades(1, 1e3)),
    ]
    if dice.chance(0.25):
        layers.insert(0, layer(semiconductor("FTO", 3.5, 4.1, 9, 20, nk=1.9), 300, 2e19, 100))
    layers = layers[:: dice.pick(1, -1)]
    return [
        each.replace(interface_recombination_cm_s=dice.sometimes(0.35, 1, 1e4))
        for each in layers[:-1]
    ] + layers[-1:]


FAMILIES = {
    "III-V": _three_five,
    "silicon": _silicon,
    "thin film": _thin_film,
    "perovskite": _perovskite,
}


def designed(seed):
    """Return a cell of one of the four families, which take turns."""
    dice, family = Dice(1, seed), list(FAMILIES)[seed % len(FAMILIES)]
    layers = FAMILIES[family](dice)
    junction = pv.Junction(
        [*layers[:-1], layers[-1].replace(interface_recombination_cm_s=0)],
        front_recombination_cm_s=dice.sometimes(0.7, 10, 1e7),
        back_recombination_cm_s=dice.sometimes(0.7, 10, 1e7),
    )
    suns = dice.sometimes(0.2, 0.05, 1000 if family == "III-V" else 30, 1.0)
    cell = pv.SolarCell(
        [junction],
        temperature_K=dice.between(200, 380) if dice.chance(0.2) else 300,
        series_resistance_ohm_cm2=dice.sometimes(0.2, 0.1, 3) / max(suns, 1),
    )
    return Case(family, cell, pv.light.Standard().scaled(suns))


def assembled(seed):
    """Return two to six layers of invented materials, with every parameter drawn on its own."""
    dice = Dice(2, seed)
    gap_eV, count = dice.between(0.9, 2.0), dice.pick(2, 3, 3, 4, 4, 5, 6)

    def invented(name, wider_eV, affinity_eV):
        return semiconductor(
            name, gap_eV + wider_eV, affinity_eV, dice.between(4, 20),
            dice.decades(0.1, 3000), dice.decades(0.1, 500),
            conduction_dos_cm3=dice.decades(3e17, 3e19), valence_dos_cm3=dice.decades(2e18, 5e19),
            radiative_cm3_s=dice.sometimes(0.6, 1e-12, 1e-9), edge_cm=dice.decades(1e4, 1e5),
        )  # fmt: skip

    absorber, thick = invented("absorber", 0, 4.0), dice.pick(*range(count))
    change, top = dice.pick(*range(1, count)), dice.pick(1, -1)
    layers = []
    for place in range(count):
        sign, material = top if place < change else -top, absorber
        if place != thick and dice.chance(0.5):
            wider_eV, step_eV = dice.between(0.1, 1.5), dice.between(-0.3, 0.3)
            material = invented(f"layer {place}", wider_eV, 4.0 + step_eV - wider_eV * (sign < 0))
        is_undoped = 0 < place < count - 1 and dice.chance(0.2)
        doping = dice.decades(1e14, 1e18) if place == thick else dice.decades(1e16, 2e19)
        layers.append(
            layer(
                material,
                dice.decades(300, 1e4) if place == thick else dice.decades(10, 400),
                0 if is_undoped else sign * doping,
                dice.decades(0.3, 3e3),
                trap_energy_eV=dice.between(-0.3, 0.3) * dice.chance(0.15),
                interface_recombination_cm_s=dice.sometimes(0.2 * (place < count - 1), 1, 1e5),
            )
        )
    faces = {}
    for face, outer, sign in (("front", layers[0], top), ("back", layers[-1], -top)):
        if dice.chance(0.08):
            state, barrier_eV = outer.material.at(300), dice.between(0, 0.5)
            depth_eV = barrier_eV if sign > 0 else state.band_gap_eV - barrier_eV
            metal = pv.MetalContact(work_function_eV=state.electron_affinity_eV + depth_eV)
            faces[f"{face}_contact"] = metal
        else:
            faces[f"{face}_recombination_cm_s"] = dice.pick(0, 1e2, 1e4, 1e5, 1e7)
    cell = pv.SolarCell(
        [pv.Junction(layers, **faces)], temperature_K=dice.pick(300, 300, 300, 250, 350)
    )
    return Case("assembled", cell, pv.light.Standard().scaled(dice.pick(1, 1, 1, 1, 0.1, 10, 100)))
