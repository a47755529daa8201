"""Exercises on grids, modules and shading."""

import numpy as np

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "11.1",
    "A silicon cell gives 38 mA/cm² at 0.56 V. Its emitter has 100 Ω/sq, and its fingers are 40 µm wide. "
    "Counting only their shade and the emitter's resistance, what is the best pitch?",
    unit="mm",
    mistakes={
        "Put the current in A/cm² and the width in cm; the pitch then comes out in cm.": (
            lambda right: right / 10
        ),
        "That makes the two losses equal. At the best pitch the shade costs twice what the sheet does.": (
            lambda right: 2 ** (1 / 3) * right
        ),
    },
)
def best_pitch() -> float:
    """The sum w/s + R J s²/12V is least at s³ = 6wV/RJ = 6 × 0.004 × 0.56/(100 × 0.038) cm³."""
    pitch_cm = np.linspace(0.05, 0.5, 1000)
    loss = 40e-4 / pitch_cm + 100 * 0.038 * pitch_cm**2 / (12 * 0.56)
    return 10 * pitch_cm[loss.argmin()]


@question(
    "11.2",
    "In the explorer, leave one cell with 30 % of its light, and fit a bypass diode to every 10 cells. "
    "What is the maximum power?",
    unit="W",
    mistakes={
        "That is with 20 cells to a diode. Change it under Layout.": lambda right: 0.796 * right
    },
)
def more_diodes() -> float:
    """Only a sixth of the module is now bypassed, and the diode's own drop takes a few watts more.

    The shaded cell is safer too, since 9 cells drive it backwards in place of 19.
    """
    module = pv.Module.example().replace(cells_per_bypass_diode=10)
    return pv.solve_module(module.shaded({13: 0.3})).pmax_W


@question(
    "11.3",
    "Take the diodes out (cells_per_bypass_diode=None), leave one cell with 30 % of its light, and short "
    "the module. How much electrical power does that cell turn into heat?",
    unit="W",
    tolerance=0.03,
    mistakes={
        "That is at maximum power. Ask for the state at 0 V, with at(0).": lambda right: (
            0.906 * right
        )
    },
)
def hot_spot() -> float:
    """The other 59 cells force their full current through the shaded one, in breakdown at over 16 V.

    It takes some thirty times the power that it gave in the sun. This is why modules have bypass diodes.
    """
    module = pv.Module.example().replace(cells_per_bypass_diode=None)
    return float(pv.solve_module(module.shaded({13: 0.3})).at(0).cell_heat_W.max())


@question(
    "11.4",
    "The lesson's GaAs cell has fingers 125 µm apart, which suits 300 suns. What is its efficiency under "
    "1000 suns of AM1.5D?",
    unit="%",
    tolerance=0.01,
    mistakes={"That is the efficiency at 300 suns. Scale the light.": lambda _: 26.5},
)
def grid_under_more_light() -> float:
    """The shade stays the same, but the share lost in the resistances grows with the current.

    That outweighs the voltage gained. By the cube-root law, the pitch should shrink by a third.
    """
    grid = pv.with_parameters(pv.GridCell.example(), {"metal.finger_pitch_um": 125})
    return 100 * pv.solve_grid(grid, pv.light.standard("AM1.5D").scaled(suns=1000)).efficiency
