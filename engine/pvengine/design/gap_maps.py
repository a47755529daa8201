"""The limiting efficiency of ideal tandems, for many sets of gaps at once."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base import limits
from pvengine.base.arrays import Floats, finite_list
from pvengine.base.checks import checked
from pvengine.base.constants import thermal_voltage_V
from pvengine.base.description import field_specs, require_type
from pvengine.base.errors import ConvergenceError, collected_warnings
from pvengine.base.parameters import with_parameters
from pvengine.base.progress import tracked
from pvengine.base.result import Result
from pvengine.cells import series_kernels
from pvengine.cells.iv import solve_iv
from pvengine.junctions.curve_kernels import LOG_CEILING
from pvengine.junctions.detailed_balance import DetailedBalance
from pvengine.junctions.emission import step_edge_tables
from pvengine.light.spectrum import Spectrum
from pvengine.optics.method import OpticalMethod
from pvengine.optics.solve import checked_light
from pvengine.structure.cell import SolarCell
from pvengine.structure.junction import Junction

_MAP_POINTS = 100
_SEARCHED_EV = (0.3, 3.2)
_COARSE_EV = 0.15
_BATCH = 20_000
_FREE_IN_A_CELL = ("temperature_K", "connection", "radiative_coupling", "shading", "name")
_FREE_IN_A_MODEL = ("band_gap_eV", "refractive_index", "back")


def _checked_gaps(gaps_eV: ArrayLike, name: str, limit: int) -> Floats:
    gaps = finite_list(gaps_eV, name, limit)
    for extreme in (gaps.min(), gaps.max()):
        field_specs(DetailedBalance)["band_gap_eV"].check(name, extreme)
    return gaps


def ideal_tandem(gaps_eV: ArrayLike, *, refractive_index: float = 3.5, **cell: Any) -> SolarCell:
    """Return opaque detailed-balance junctions with these gaps, top first.

    Other keywords are those of `SolarCell`. Each junction has an ideal mirror for its own emission
    behind it, unless `radiative_coupling=True` lets that light through to the next.
    """
    junctions = (
        Junction(model=DetailedBalance(band_gap_eV=float(gap), refractive_index=refractive_index))
        for gap in _checked_gaps(gaps_eV, "gaps_eV", limits.JUNCTIONS)
    )
    return SolarCell(items=tuple(junctions), **cell)


def _ideal_models(cell: SolarCell) -> list[DetailedBalance]:
    """Return the models of a cell that holds nothing which the maps would leave out."""
    require_type("cell", cell, SolarCell, "pv.ideal_tandem([1.6, 0.94])")
    models = [item.model for item in cell.junctions if isinstance(item.model, DetailedBalance)]
    plain = [
        Junction(
            model=DetailedBalance(**{name: model.parameter(name) for name in _FREE_IN_A_MODEL}),
            name=junction.name,
        )
        for junction, model in zip(cell.junctions, models, strict=False)
        if model.band_gap_eV
    ]
    settings = {name: cell.parameter(name) for name in _FREE_IN_A_CELL}
    if not plain or cell != SolarCell(items=tuple(plain), **settings):
        raise ValueError(
            "Limiting efficiencies are for opaque detailed-balance junctions with no layers or "
            "resistances, as pv.ideal_tandem(gaps_eV) makes; sweep any other cell."
        )
    return models


def ideal_gaps_eV(cell: SolarCell) -> Floats:
    """Return the gaps of an ideal tandem, top first; any other cell is refused."""
    return np.array([model.band_gap_eV for model in _ideal_models(cell)])


def _coupling_shares(gaps_eV: Floats, downward: Floats, kT_eV: float) -> Floats:
    """Return the share of junction i's emission that j absorbs: [design, i, j]."""

    def emitted_above(edge_eV: Floats, own_eV: Floats) -> Floats:
        edge_eV = np.maximum(edge_eV, own_eV)
        tail = ((edge_eV + kT_eV) ** 2 + kT_eV**2) / ((own_eV + kT_eV) ** 2 + kT_eV**2)
        return tail * np.exp((own_eV - edge_eV) / kT_eV)

    count = gaps_eV.shape[1]
    shares = np.zeros((len(gaps_eV), count, count))
    for upper in np.flatnonzero(downward[:-1]):
        # Each photon stops in the first junction below whose gap it passes.
        edges_eV = np.minimum.accumulate(gaps_eV[:, upper + 1 :], axis=1)
        stopped = emitted_above(edges_eV, gaps_eV[:, upper, None])
        shares[:, upper, upper + 1 :] = downward[upper] * np.diff(stopped, axis=1, prepend=0)
    return shares


def _maximum_powers(stacks: Any, table: Floats, shares: Floats) -> tuple[Floats, Floats]:
    power, current = series_kernels.maximum_powers(np.ascontiguousarray(stacks), table, shares)
    if np.isnan(power).any():
        raise ConvergenceError("An ideal tandem of the map has no maximum power point.")
    return power, current


class _IdealTandems:
    """An ideal cell under a light, with its gaps left open."""

    def __init__(self, cell: SolarCell, light: Spectrum | None) -> None:
        models = _ideal_models(cell)
        self.cell, self.light = cell, checked_light(light)
        self.kT_eV = thermal_voltage_V(cell.temperature_K)
        backward = np.array(
            [
                0.0 if model.has_mirror_in(cell, position) else model.refractive_index**2
                for position, model in enumerate(models)
            ]
        )
        self.etendue_sr = np.pi * (1 + backward)
        self.downward = cell.radiative_coupling * backward / (1 + backward)

    def _stacks(self, gaps_eV: Floats) -> tuple[Any, Floats]:
        """Return the kernels' records, [design, junction], and their table."""
        stacks = np.zeros(gaps_eV.shape, series_kernels.JUNCTION_RECORD)
        distinct_eV, position = np.unique(gaps_eV, return_inverse=True)
        above = self.light.photocurrent_mA_cm2(distinct_eV)[position.reshape(gaps_eV.shape)]
        taken = np.maximum.accumulate((1 - self.cell.shading) * above, axis=1)
        stacks["photocurrent"] = np.diff(taken, axis=1, prepend=0)
        stacks["per_volt"] = 1 / self.kT_eV
        stacks["log_j01"] = stacks["log_j02"] = stacks["log_breakdown"] = -np.inf
        stacks["n1"] = stacks["n2"] = 1
        stacks["log_ceiling"] = LOG_CEILING
        stacks["log_emission"] = np.where(self.downward > 0, np.inf, -np.inf)
        tables, rows = [], 0
        for junction, column in enumerate(stacks.T):
            distinct_eV, position = np.unique(gaps_eV[:, junction], return_inverse=True)
            table = step_edge_tables(distinct_eV, self.kT_eV, self.etendue_sr[junction])
            column["first_row"] = rows + position * table.shape[1]
            column["end_row"] = column["first_row"] + table.shape[1]
            tables.append(table.reshape(-1, 3))
            rows += len(tables[-1])
        return stacks, np.concatenate(tables)

    def efficiencies(self, gaps_eV: Floats) -> Floats:
        """Return the efficiency with each row of gaps."""
        if not self.light.irradiance_W_m2:
            return np.zeros(len(gaps_eV))
        stacks, table = self._stacks(gaps_eV)
        shares = _coupling_shares(gaps_eV, self.downward, self.kT_eV)
        if self.cell.connection == "series":
            power = _maximum_powers(stacks, table, shares)[0]
        else:
            power, uncoupled = np.zeros(len(stacks)), np.zeros((len(stacks), 1, 1))
            for junction in range(stacks.shape[1]):
                own, current = _maximum_powers(stacks[:, junction, None], table, uncoupled)
                power += own
                emitted = stacks["photocurrent"][:, junction] - current
                stacks["photocurrent"] += shares[:, junction] * emitted[:, None]
        return power / (0.1 * self.light.irradiance_W_m2)

    def equal_shares_eV(self, held_eV: Mapping[int, float] | None = None) -> Floats:
        """Return sets of gaps that share the photons equally, the most efficient first.

        With gaps held at some positions, those between two of them share what lies between.
        """
        count, held_eV = len(self.etendue_sr), held_eV or {}
        falling_eV = np.arange(_SEARCHED_EV[1], _SEARCHED_EV[0], -0.002)
        above_mA_cm2 = self.light.photocurrent_mA_cm2(falling_eV)
        shared = above_mA_cm2[::5, None] * np.arange(1, count + 1) / count
        if held_eV:
            known = {at: float(self.light.photocurrent_mA_cm2(eV)) for at, eV in held_eV.items()}
            for row in shared:
                anchors = {-1: 0.0, count - 1: row[-1]} | known
                row[:] = np.interp(range(count), *zip(*sorted(anchors.items()), strict=True))
        places = np.searchsorted(above_mA_cm2, shared * (1 - 1e-12))
        gaps_eV = falling_eV[np.minimum(places, len(falling_eV) - 1)]
        gaps_eV[:, list(held_eV)] = list(held_eV.values())
        return gaps_eV[np.argsort(-self.efficiencies(gaps_eV))]


class EfficiencyMap(Result):
    """The efficiency of an ideal tandem against one or two of its gaps.

    Attributes:
        junctions: The positions of the junctions whose gaps vary.
        junction_names: Their labels.
        gaps_eV: The gaps tried for each of them.
        efficiency: One axis for each of them, in the same order.
    """

    junctions: tuple[int, ...]
    junction_names: tuple[str, ...]
    gaps_eV: tuple[Floats, ...]
    efficiency: Floats

    @property
    def best_gaps_eV(self) -> tuple[float, ...]:
        """The gaps of the best point on the map."""
        best = np.unravel_index(self.efficiency.argmax(), self.efficiency.shape)
        return tuple(float(axis[at]) for axis, at in zip(self.gaps_eV, best, strict=True))

    def columns(self) -> Mapping[str, ArrayLike]:
        grids = zip(self.junction_names, np.meshgrid(*self.gaps_eV, indexing="ij"), strict=True)
        gaps = {f"band_gap_eV {name}": grid.ravel() for name, grid in grids}
        return gaps | {"efficiency": self.efficiency.ravel()}

    def summary(self) -> Mapping[str, str]:
        gaps = " and ".join(f"{gap_eV:.2f}" for gap_eV in self.best_gaps_eV)
        return {"best efficiency": f"{100 * self.efficiency.max():.2f} %", "at": f"{gaps} eV"}


def _default_axes(count: int, light: Spectrum) -> Floats:
    """Return, for each junction of a stack, a range of gaps around those that suit the light."""
    if count == 1:
        return np.linspace(*_SEARCHED_EV, 291)[None]
    # A plain cell at one sun sets the ranges, so that maps of different conditions line up.
    plain = _IdealTandems(ideal_tandem(np.ones(count)), light.replace(suns=1))
    centres_eV = np.maximum(plain.equal_shares_eV()[0].round(1), 0.8)
    return centres_eV[:, None] + np.linspace(-0.6, 0.6, _MAP_POINTS)


@checked
def solve_efficiency_map(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    junctions: Sequence[int] | None = None,
    gaps_eV: Sequence[ArrayLike] | None = None,
) -> EfficiencyMap:
    """Return the limiting efficiency against one or two gaps; each point is `solve_iv`'s answer.

    Args:
        cell: An ideal tandem, such as `ideal_tandem` makes. Its other gaps stay as they are.
        light: AM1.5G by default.
        junctions: The positions of one or two junctions, from 0 at the top; by default the first two.
        gaps_eV: A list of gaps for each of them; by default, a range that suits the light.
    """
    tandems, held_eV = _IdealTandems(cell, light), ideal_gaps_eV(cell)
    count = len(held_eV)
    varied = tuple(range(min(count, 2)) if junctions is None else np.atleast_1d(junctions).tolist())
    if not 1 <= len(set(varied)) == len(varied) <= 2 or not set(varied) <= set(range(count)):
        raise ValueError(
            f"junctions must be one or two different positions from 0 to {count - 1}, not {varied}."
        )
    varied = tuple(map(int, varied))
    if gaps_eV is None:
        gaps_eV = list(_default_axes(count, tandems.light)[list(varied)])
    elif not np.iterable(gaps_eV) or len(gaps_eV) != len(varied):
        raise ValueError(f"gaps_eV must hold {len(varied)} list(s) of gaps, one for each junction.")
    axes_eV = tuple(_checked_gaps(axis, "gaps_eV", limits.SWEEP_POINTS) for axis in gaps_eV)
    shape = tuple(map(len, axes_eV))
    limits.require_at_most(int(np.prod(shape)), limits.SWEEP_POINTS, "points of a map")

    points_eV = np.column_stack([grid.ravel() for grid in np.meshgrid(*axes_eV, indexing="ij")])
    batch, parts = max(2 * _BATCH // count**2, 1), []
    for start in tracked(range(0, len(points_eV), batch), "Efficiency map"):
        designs_eV = np.tile(held_eV, (len(points_eV[start : start + batch]), 1))
        designs_eV[:, varied] = points_eV[start : start + batch]
        parts.append(tandems.efficiencies(designs_eV))
    return EfficiencyMap(
        junctions=varied,
        junction_names=tuple(cell.junction_names[junction] for junction in varied),
        gaps_eV=axes_eV,
        efficiency=np.concatenate(parts).reshape(shape),
        notes=("The radiative limit of opaque junctions with sharp edges.", *tandems.light.notes),
    )


def _best_ideal_gaps_eV(tandems: _IdealTandems, free: list[int]) -> Floats:
    """Return the best gaps at the `free` positions of an ideal tandem."""
    from scipy.optimize import differential_evolution

    present_eV = ideal_gaps_eV(tandems.cell)
    held_eV = {at: gap_eV for at, gap_eV in enumerate(present_eV) if at not in free}

    def ordered(gaps_eV: Floats) -> Floats:
        return -np.sort(-gaps_eV.T.round(3), axis=-1)

    def losses(gaps_eV: Floats) -> Floats:
        designs_eV = np.tile(present_eV, (gaps_eV.shape[1], 1))
        designs_eV[:, free] = ordered(gaps_eV)
        return -tandems.efficiencies(designs_eV)

    if held_eV and len(free) == 1:
        every_eV = np.arange(*_SEARCHED_EV, 0.001)[None].round(3)
        return every_eV[:, losses(every_eV).argmin()]
    best_starts_eV = tandems.equal_shares_eV(held_eV)[:60, free]
    # Beside a gap that is held, equal shares are a poorer guess.
    scatter_eV = np.random.default_rng(0).normal(0, 0.1 if held_eV else 0.01, best_starts_eV.shape)
    found = differential_evolution(
        losses,
        [_SEARCHED_EV] * len(free),
        init=np.vstack([best_starts_eV[:20], best_starts_eV + scatter_eV]),
        maxiter=80,
        tol=1e-5,
        polish=False,
        seed=0,
        updating="deferred",
        vectorized=True,
    )
    return ordered(found.x)


def _best_gap_by_solving_eV(
    cell: SolarCell, position: int, light: Spectrum, optics: OpticalMethod | None
) -> float:
    """Solve the whole cell at every 0.15 eV of one gap, and then close in on the best."""
    from scipy.optimize import minimize_scalar

    def loss(gap_eV: float) -> float:
        with collected_warnings():
            return -solve_iv(_with_gaps(cell, {position: gap_eV}), light, optics=optics).efficiency

    coarse_eV = np.arange(_SEARCHED_EV[0] + _COARSE_EV, _SEARCHED_EV[1], _COARSE_EV)
    best_eV = coarse_eV[np.argmin([loss(gap_eV) for gap_eV in tracked(coarse_eV, "Trying gaps")])]
    around_eV = best_eV - _COARSE_EV, best_eV + _COARSE_EV
    found = minimize_scalar(loss, bounds=around_eV, options={"xatol": 5e-4})
    return round(float(found.x if found.fun <= loss(best_eV) else best_eV), 3)


def _with_gaps(cell: SolarCell, gaps_eV: Mapping[int, float]) -> SolarCell:
    places = [at for at, item in enumerate(cell.items) if isinstance(item, Junction)]
    paths = {f"items.{places[at]}.model.band_gap_eV": float(eV) for at, eV in gaps_eV.items()}
    return with_parameters(cell, paths)


def adjustable_gaps_eV(cell: SolarCell) -> dict[int, float]:
    """Return the gap of each detailed-balance junction that has no layers, by position from the top."""
    require_type("cell", cell, SolarCell, "pv.ideal_tandem([1.6, 0.94])")
    return {
        position: junction.model.band_gap_eV
        for position, junction in enumerate(cell.junctions)
        if isinstance(junction.model, DetailedBalance)
        and junction.model.band_gap_eV
        and not junction.layers
    }


def with_best_gaps(
    cell: SolarCell,
    light: Spectrum | None = None,
    *,
    fixed: Sequence[int] = (),
    optics: OpticalMethod | None = None,
) -> SolarCell:
    """Return a tandem with the most efficient gaps that a search finds, to 1 meV.

    For an ideal tandem, the search starts from stacks that share the photons equally, for every
    bottom gap from 0.3 to 3.2 eV, and refines them by differential evolution. Any other cell is
    solved in full at each trial, so only one gap may be free. Both are repeatable, but prove no
    optimum.

    Args:
        cell: Its detailed-balance junctions without layers get new gaps.
        light: AM1.5G by default.
        fixed: The positions of junctions that keep their gaps, from 0 at the top.
        optics: The optical method, for a cell that is not an ideal tandem.
    """
    adjustable, light = adjustable_gaps_eV(cell), checked_light(light)
    held = np.atleast_1d(fixed).tolist()
    if not set(held) <= set(range(len(cell.junctions))):
        raise ValueError(
            f"fixed must be positions from 0 to {len(cell.junctions) - 1}, not {held}."
        )
    if not light.photocurrent_mA_cm2(_SEARCHED_EV[0]):
        raise ValueError(f"This light has no photons above {_SEARCHED_EV[0]} eV to choose gaps by.")
    free = [position for position in adjustable if position not in held]
    if adjustable and not free:
        raise ValueError("Every gap is fixed, so there is none to choose.")
    try:
        tandems = _IdealTandems(cell, light)
    except ValueError:
        if len(free) != 1:
            raise
        return _with_gaps(cell, {free[0]: _best_gap_by_solving_eV(cell, free[0], light, optics)})
    return _with_gaps(cell, dict(zip(free, _best_ideal_gaps_eV(tandems, free), strict=True)))
