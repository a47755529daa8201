"""The depletion model against drift-diffusion, and whether it warned."""

import itertools
import warnings
from typing import NamedTuple

import pvengine as pv

HELD_OUT = 100_000
"""The checks were developed on seeds below this one."""


class Outcome(NamedTuple):
    seed: int
    family: str
    error: float
    warned: bool
    has_metal: bool

    @property
    def is_wrong(self):
        return not abs(self.error) <= 0.05


class Tally(NamedTuple):
    solved: int
    wrong: int
    silent: int
    right: int
    needless: int


def has_one_junction(cell):
    """Whether the doping changes type, without which the depletion model refuses a cell."""
    slices = [it for layer in cell.junctions[0].layers for it in layer.slices(cell.temperature_K)]
    return len({it.net_donors_cm3 > 0 for it in slices if it.net_donors_cm3}) == 2


def survey(generator, count, first=HELD_OUT):
    """Return the outcomes of `count` cells, and by seed why drift-diffusion failed on any."""
    cases = ((seed, generator(seed)) for seed in itertools.count(first))
    outcomes, failures = [], {}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pv.DataWarning)
        accepted = (pair for pair in cases if has_one_junction(pair[1].cell))
        for seed, (family, cell, light) in itertools.islice(accepted, count):
            approximate = pv.solve_iv(cell, light)
            try:
                full = pv.solve_iv(pv.with_model(cell, pv.DriftDiffusion), light)
            except pv.ConvergenceError as error:
                failures[seed] = str(error)
                continue
            error = approximate.efficiency / max(full.efficiency, 1e-300) - 1
            warned = any("DriftDiffusion" in text for text in approximate.warnings)
            has_metal = any(it.front_contact or it.back_contact for it in cell.junctions)
            outcomes.append(Outcome(seed, family, error, warned, has_metal))
    return outcomes, failures


def tally(outcomes):
    wrong = [it for it in outcomes if it.is_wrong]
    right = [it for it in outcomes if abs(it.error) < 0.02]
    silent, needless = sum(not it.warned for it in wrong), sum(it.warned for it in right)
    return Tally(len(outcomes), len(wrong), silent, len(right), needless)
