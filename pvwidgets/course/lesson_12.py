"""Exercises on losses and yield, and the design challenge."""

from collections.abc import Iterator

import pvengine as pv
from pvengine.base.parameters import parts
from pvwidgets.course.exercises import challenge, question

_TARGET_EFFICIENCY = 0.24
_LONGEST_LIFETIME_NS = 1e6
_LEAST_FRONT_CM_S, _LEAST_BACK_CM_S = 1000, 100
_LEAST_SHADING, _LEAST_RESISTANCE_OHM_CM2 = 0.03, 0.5


@question(
    "12.1",
    "Silicon, with a gap of 1.12 eV, absorbs a photon of 500 nm. What share of the photon's energy is "
    "lost to thermalisation?",
    unit="%",
    mistakes={"That is the share that the pair keeps.": lambda right: 100 - right},
)
def thermalisation() -> float:
    """The photon has 1239.84/500 = 2.48 eV. The pair keeps the gap, and the rest heats the lattice."""
    gap_eV = pv.material("Si").at(temperature_K=300).band_gap_eV
    return 100 * (1 - gap_eV / (1239.84 / 500))


@question(
    "12.2",
    "Find the temperature coefficient of the planar cell's power, as a data sheet gives it: the change "
    "per kelvin from 25 °C to 50 °C, in percent of the power at 25 °C.",
    unit="%/K",
    tolerance=0.04,
    mistakes={
        "That is in points of efficiency. Divide by the efficiency at 25 °C.": lambda right: (
            0.184 * right
        )
    },
)
def temperature_coefficient() -> float:
    """Heat raises the dark current, so the voltage falls by more than the photocurrent rises."""
    cell = pv.presets.planar_silicon()
    cool = pv.solve_iv(cell.replace(temperature_K=298.15)).efficiency
    warm = pv.solve_iv(cell.replace(temperature_K=323.15)).efficiency
    return 100 * (warm / cool - 1) / 25


@question(
    "12.3",
    "An architect puts the planar cell on a wall in Greensboro, facing south. What does it yield in a "
    "year? See tilt_deg in pv.annual_yield.",
    unit="kWh/m²",
    mistakes={
        "That is for a plane tilted at the latitude. A wall has 90°.": lambda right: 1.6 * right
    },
)
def facade_yield() -> float:
    """A wall sees half of the sky, and the high summer Sun only at a glancing angle.

    It loses over a third of the yield, most of that in summer.
    """
    return pv.annual_yield(pv.presets.planar_silicon(), "Greensboro", tilt_deg=90).energy_kWh_m2


def _broken_layer_rules(layer: pv.Layer) -> Iterator[str]:
    if layer.material.name != "Si" or layer.grading or layer.pattern:
        yield f"The junction must be plain silicon throughout, and {layer.label} is not."
    for own_ns in (layer.electron_lifetime_ns, layer.hole_lifetime_ns):
        lifetime_ns = own_ns or layer.lifetime_ns
        if lifetime_ns is None or lifetime_ns > _LONGEST_LIFETIME_NS:
            yield f"Give {layer.label} a lifetime of at most {_LONGEST_LIFETIME_NS / 1e6:g} ms."
    # A shallow trap recombines little, which would be a longer lifetime by another name.
    if layer.trap_energy_eV:
        yield f"Leave the trap energy of {layer.label} at 0."


def _broken_junction_rules(junction: pv.Junction) -> Iterator[str]:
    if junction.model not in (pv.Depletion(), pv.DriftDiffusion()):
        yield "Use the depletion or the drift-diffusion model, with its default settings."
    for layer in junction.layers:
        if isinstance(layer, pv.Layer):
            yield from _broken_layer_rules(layer)
        else:
            yield "The junction must be made of plain silicon layers."
    if junction.front_contact or junction.back_contact:
        yield "Leave both contacts ohmic."
    if junction.front_recombination_cm_s < _LEAST_FRONT_CM_S:
        yield f"The front recombination must be at least {_LEAST_FRONT_CM_S} cm/s."
    if junction.back_recombination_cm_s < _LEAST_BACK_CM_S:
        yield f"The back recombination must be at least {_LEAST_BACK_CM_S} cm/s."


def _broken_rules(cell: pv.SolarCell) -> Iterator[str]:
    """Yield a sentence for each way in which a design leaves what a factory could make."""
    if len(cell.junctions) != 1:
        yield "The cell must have one junction."
    for junction in cell.junctions:
        yield from _broken_junction_rules(junction)
    etched = (pv.Pyramids(), pv.Pyramids(inverted=True))
    for _, part in parts(cell):
        if isinstance(part, pv.Material) and (
            part.custom or part.overrides or part.optical_constants
        ):
            yield f"Use materials as the tables give them; {part.label} has values of your own."
        if isinstance(part, pv.Layer) and part.texture and part.texture not in etched:
            yield "The only texture is pyramids as they are etched, with no ideal mirror behind them."
    if cell.temperature_K != 300 or cell.incident_medium not in (None, pv.material("air")):
        yield "The cell is measured in air at 300 K."
    if cell.shading < _LEAST_SHADING:
        yield f"The grid must shade at least {100 * _LEAST_SHADING:g} % of the cell."
    if cell.series_resistance_ohm_cm2 < _LEAST_RESISTANCE_OHM_CM2:
        yield f"The cell's series resistance must be at least {_LEAST_RESISTANCE_OHM_CM2:g} Ω·cm²."


def _judge(cell: pv.SolarCell) -> tuple[bool, str]:
    if broken := list(dict.fromkeys(_broken_rules(cell))):
        return False, " ".join(broken)
    budget = pv.solve_losses(cell)
    reached = f"Within the rules, at {100 * budget.efficiency:.2f} %"
    if budget.efficiency >= _TARGET_EFFICIENCY:
        return True, f"{reached}. The challenge is met."
    avoidable = ("reflection", "parasitic absorption", "transmission", "recombination")
    largest = max(avoidable, key=budget.fractions.__getitem__)
    return False, (
        f"{reached}, short of {100 * _TARGET_EFFICIENCY:g} %. The largest loss that you can act on is "
        f"{largest}: {100 * budget.fractions[largest]:.1f} % of the sunlight."
    )


@challenge(
    "12.4",
    f"Design a silicon cell that reaches {100 * _TARGET_EFFICIENCY:g} % under AM1.5G, within the rules.",
    judge=_judge,
)
def silicon_cell() -> pv.SolarCell:
    """This is one way of many. First take the lifetime, the surfaces and the grid to their limits.

    Then let the light in and keep it: pyramids in front, and an oxide on silver as the mirror.

    Last, raise the voltage with more acceptors in the base, and thin the heavily doped layers, in which
    Auger recombination is fast.
    """
    silicon = pv.material("Si")
    layers = [
        pv.Layer(silicon, 100, donors_cm3=1e19, lifetime_ns=1e3),
        pv.Layer(silicon, 150e3, acceptors_cm3=3e16, lifetime_ns=1e6, texture=pv.Pyramids()),
        pv.Layer(silicon, 300, acceptors_cm3=2e18, lifetime_ns=1e3),
    ]
    junction = pv.Junction(layers, front_recombination_cm_s=1000, back_recombination_cm_s=100)
    items = [pv.Layer(pv.material("SiNx"), 75), junction, pv.Layer(pv.material("SiO2"), 200)]
    return pv.SolarCell(
        items, substrate=pv.material("Ag"), series_resistance_ohm_cm2=0.5, shading=0.03
    )
