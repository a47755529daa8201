"""Exercises on coatings and light trapping."""

import numpy as np

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "7.1",
    "A film with n = 2.4 is to reflect as little as it can at 650 nm. What is the thinnest one that does?",
    unit="nm",
    mistakes={
        "Use the wavelength inside the film, λ/n.": lambda right: 2.4 * right,
        "The light crosses the film twice, so a quarter wave is enough.": lambda right: 2 * right,
    },
)
def quarter_wave() -> float:
    """The round trip, 2nd, must be half a wavelength, so d = λ/4n.

    The code finds nearly the same by trying thicknesses on silicon.
    """
    film = pv.custom_material("film", nk=2.4)
    thicknesses_nm = np.arange(50, 90, 0.5)
    reflectance = []
    for thickness_nm in thicknesses_nm:
        stack = pv.SolarCell([pv.Layer(film, thickness_nm)], substrate=pv.material("Si"))
        reflectance.append(pv.solve_optics(stack, wavelength_nm=[650]).reflectance[0])
    return float(thicknesses_nm[np.argmin(reflectance)])


@question(
    "7.2",
    "At 1100 nm silicon has n = 3.54 and α = 3.46 per cm. What share of that light does a film of "
    "10 µm absorb, with a Lambertian front that reflects nothing and a perfect mirror behind?",
    unit="%",
    tolerance=0.03,
    mistakes={
        "That is 4n²αd, which counts photons that have already been absorbed; "
        "use A = αd/(αd + 1/4n²).": lambda right: right / (1 - right / 100),
        "That is a single pass. Trapped light travels 4n² times as far.": lambda _: 0.346,
    },
)
def lambertian_absorptance() -> float:
    """Here αd = 0.00346 and 1/4n² = 0.0199, so A = 0.00346/(0.00346 + 0.0199), about 15 %."""
    diffuser = pv.Lambertian(front_reflectance=0, rear_reflectance=1)
    film = pv.SolarCell([pv.Layer(pv.material("Si"), thickness_nm=10e3, texture=diffuser)])
    return 100 * pv.solve_optics(film, wavelength_nm=[1100]).absorptance[0, 0]


@question(
    "7.3",
    "Put the nitride back to 75 nm in the explorer, and let the light arrive at 60°. At what "
    "wavelength is the reflectance least now?",
    unit="nm",
    tolerance=0.04,
    mistakes={
        "That is the minimum at normal incidence. Set the angle under Light.": lambda right: (
            1.09 * right
        ),
        "Use the angle inside the film, from Snell's law, not the one in air.": lambda right: (
            0.545 * right
        ),
    },
)
def oblique_minimum() -> float:
    """The two reflections differ in path by 2nd cos θ, with θ the angle inside the film.

    That falls as the light tilts, so the minimum moves to the blue: λ = 4d √(n² − sin² 60°).
    """
    wavelength_nm = np.arange(400.0, 900.0)
    tilted = pv.TransferMatrix(angle_deg=60)
    light = pv.solve_optics(pv.presets.planar_silicon(), wavelength_nm=wavelength_nm, optics=tilted)
    return float(wavelength_nm[light.reflectance.argmin()])


@question(
    "7.4",
    "Replace the nitride of the planar cell by MgF2 on top of TiO2, and let pv.optimize_coating "
    "choose both thicknesses. How thick is the TiO2?",
    unit="nm",
    tolerance=0.04,
    mistakes={
        "That is the MgF2. The film of higher index lies next to the silicon, and is the thinner.": (
            lambda right: 1.78 * right
        )
    },
)
def double_coating() -> float:
    """The index should rise in steps from air to silicon, so the MgF2 comes first.

    Each film ends up near a quarter wave, and together they give two minima in place of one.
    """
    cell = pv.presets.planar_silicon()
    films = [pv.Layer(pv.material("MgF2"), 100), pv.Layer(pv.material("TiO2"), 50)]
    best = pv.optimize_coating(cell.replace(items=[*films, *cell.junctions]))
    return best.thickness_nm[1]
