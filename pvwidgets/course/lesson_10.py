"""Exercises on quantum wells."""

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "10.1",
    "An electron with a mass of 0.067 m₀ is held between hard walls 8 nm apart. How far is its second "
    "level above its first?",
    unit="meV",
    mistakes={
        "That is the first level. The second lies four times as high.": lambda right: right / 3,
        "That is the second level. Take away the first.": lambda right: 4 * right / 3,
        "Use the effective mass, not the free electron's.": lambda right: 0.067 * right,
    },
)
def level_spacing() -> float:
    """E₁ = 376 meV/(0.067 × 8²) = 87.7 meV. Levels rise as j², so the step is 3 times that."""
    box = pv.quantum.Potential(thickness_nm=8, band_edge_eV=0, mass=0.067, boundary="walls")
    first_eV, second_eV = pv.quantum.solve_levels(box, count=2).energy_eV["e"]
    return 1e3 * (second_eV - first_eV)


@question(
    "10.2",
    "Raise the indium in the lesson's 7 nm wells from 0.15 to 0.20. How thick must the barriers, with "
    "their 10 % of phosphorus, be to balance the strain?",
    unit="nm",
    tolerance=0.04,
    mistakes={"That balances 15 % of indium. Balance the wells again.": lambda right: 0.77 * right},
)
def balancing_barrier() -> float:
    """The well's strain grows in proportion to its indium, so the barrier needs about a third more.

    It needs a little less than that, because indium also softens the well.
    """
    wells = pv.QuantumWells(
        well=pv.material("InGaAs", In=0.20),
        well_nm=7,
        barrier=pv.material("GaAsP", P=0.1),
        barrier_nm=15,
        substrate=pv.material("GaAs"),
    )
    return wells.balanced().barrier_nm


@question(
    "10.3",
    "In the plotter, go back to a well of 7 nm with 15 % of indium, and apply 100 kV/cm. By how much "
    "does the e1-hh1 transition change? A fall is negative.",
    unit="meV",
    tolerance=0.08,
    mistakes={
        "The field lets both carriers sink into the corners of the well: the energy falls.": (
            lambda right: -right
        ),
        "That is the whole drop across the well, qFL. The carriers move only part of the way.": (
            lambda _: -70.0
        ),
    },
)
def stark_shift() -> float:
    """The field tilts the well, and pulls the electron and the hole to opposite sides.

    Each lowers its energy, so the edge moves to the red, and their overlap falls. This is the
    quantum-confined Stark effect.
    """
    wells = pv.QuantumWells(
        well=pv.material("InGaAs", In=0.15),
        well_nm=7,
        barrier=pv.material("GaAsP", P=0.1),
        barrier_nm=19,
        substrate=pv.material("GaAs"),
    )
    flat = pv.quantum.solve_absorption(wells).transition("e1-hh1")
    tilted = pv.quantum.solve_absorption(wells.replace(field_kV_cm=100)).transition("e1-hh1")
    return 1e3 * (tilted.energy_eV - flat.energy_eV)
