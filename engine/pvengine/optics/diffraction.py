"""What only RCWA can tell: the power in each order, and how it settles as orders are added."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from pvengine.base.arrays import Floats, Integers, wavelength_list
from pvengine.base.checks import checked
from pvengine.base.description import require_type
from pvengine.base.progress import tracked
from pvengine.base.result import Result
from pvengine.optics.rcwa import RCWA
from pvengine.optics.rcwa.light_field import DiffractedField
from pvengine.optics.rcwa.orders import kept_orders, shared_pattern
from pvengine.optics.rcwa.problem import DEFAULT_ORDERS
from pvengine.optics.solve import (
    OpticsResult,
    light_field,
    optical_notes,
    optics_result,
    sum_by_row,
)
from pvengine.optics.stack import OpticalStack, optical_stack
from pvengine.structure.cell import SolarCell


class DiffractionResult(OpticsResult):
    """An `OpticsResult` with the power in each diffraction order.

    Order (m, n) has the incident transverse wave vector plus m and n reciprocal lattice vectors. An
    absorbing substrate also takes power from bound orders, which counts only in `transmittance`.

    Attributes:
        orders: The (m, n) that travel above or below the cell at some wavelength, (0, 0) first.
        reflectance_by_order: Shape [order, wavelength].
        transmittance_by_order: Shape [order, wavelength].
        order_count: How many orders the calculation kept.
    """

    orders: tuple[tuple[int, int], ...]
    reflectance_by_order: Floats
    transmittance_by_order: Floats
    order_count: int

    def order(self, m: int, n: int = 0) -> tuple[Floats, Floats]:
        """Return the reflectance and transmittance of one order; zeros if it does not travel."""
        chosen = np.array([order == (m, n) for order in self.orders])
        return chosen @ self.reflectance_by_order, chosen @ self.transmittance_by_order

    def columns(self) -> Mapping[str, ArrayLike]:
        by_order = {
            f"{name} order ({m}, {n})": row
            for name, rows in (
                ("reflectance", self.reflectance_by_order),
                ("transmittance", self.transmittance_by_order),
            )
            for (m, n), row in zip(self.orders, rows, strict=True)
            if row.max() > 1e-12
        }
        return {**super().columns(), **by_order}

    def summary(self) -> Mapping[str, str]:
        return {**super().summary(), "orders kept": str(self.order_count)}


class OrderConvergence(Result):
    """The optics of a cell at rising numbers of orders.

    Attributes:
        order_count: The orders kept in each calculation.
        wavelength_nm: Shape [wavelength].
        reflectance: Shape [calculation, wavelength].
        transmittance: Shape [calculation, wavelength].
        absorptance: Shape [calculation, layer, wavelength].
    """

    order_count: Integers
    wavelength_nm: Floats
    reflectance: Floats
    transmittance: Floats
    absorptance: Floats

    @property
    def deviation(self) -> Floats:
        """The largest difference in any R, T or A between each calculation and the last."""
        parts = [self.reflectance[:, None], self.transmittance[:, None], self.absorptance]
        fractions = np.concatenate(parts, axis=1)
        return np.abs(fractions - fractions[-1]).max(axis=(1, 2))

    def orders_for(self, tolerance: float) -> int | None:
        """Return the fewest orders from which on all stay within `tolerance` of the last, if any."""
        settled = np.maximum.accumulate(self.deviation[::-1])[:0:-1] <= tolerance
        return int(self.order_count[settled.argmax()]) if settled.any() else None

    def columns(self) -> Mapping[str, ArrayLike]:
        columns: dict[str, ArrayLike] = {"orders": self.order_count, "deviation": self.deviation}
        for name, values in (
            ("reflectance", self.reflectance),
            ("transmittance", self.transmittance),
        ):
            for wavelength_nm, column in zip(self.wavelength_nm, values.T, strict=True):
                columns[f"{name} at {wavelength_nm:g} nm"] = column
        return columns

    def summary(self) -> Mapping[str, str]:
        before, last = self.order_count[-2:]
        return {f"change from {before} to {last} orders": f"{self.deviation[-2]:.1e}"}


def _checked(cell: SolarCell, optics: RCWA | None) -> tuple[RCWA, OpticalStack]:
    require_type("cell", cell, SolarCell, "pv.presets.nanoparticle_gaas()")
    optics = RCWA() if optics is None else optics
    require_type("optics", optics, RCWA, "pv.RCWA(orders=100)")
    stack = optical_stack(cell, np.array([500.0]), needs_nk=False)
    if not stack.has("pattern"):
        raise ValueError("No layer of this cell has a pattern, so it does not diffract.")
    return optics, stack


@checked
def solve_diffraction(
    cell: SolarCell, *, wavelength_nm: ArrayLike | None = None, optics: RCWA | None = None
) -> DiffractionResult:
    """Return all that `solve_optics` does for a patterned cell, and the power in each order."""
    result, field = optics_result(cell, _checked(cell, optics)[0], wavelength_nm)
    assert isinstance(field, DiffractedField)
    return DiffractionResult(
        **{entry.name: getattr(result, entry.name) for entry in dataclasses.fields(result)},
        orders=tuple((m, n) for m, n in field.orders.tolist()),
        reflectance_by_order=field.reflected,
        transmittance_by_order=field.transmitted,
        order_count=len(field.problem.orders.indices),
    )


@checked
def rcwa_convergence(
    cell: SolarCell,
    *,
    wavelength_nm: ArrayLike,
    optics: RCWA | None = None,
    orders: Sequence[int] | None = None,
) -> OrderConvergence:
    """Solve a patterned cell with more and more orders.

    Args:
        cell: It must have a pattern.
        wavelength_nm: A few will do; short wavelengths and resonances settle last.
        optics: The incidence, and the number of orders to check.
        orders: The numbers to try; by default from a quarter to twice those of `optics`.
    """
    optics, stack = _checked(cell, optics)
    at_nm, pattern = wavelength_list(wavelength_nm), shared_pattern(stack)
    if orders is None:
        usual = optics.orders or DEFAULT_ORDERS[type(pattern)]
        most = min(max(2 * usual, 20), int(optics.parameter_specs()["orders"].bounds[1]))
        orders = [min(max(round(share * usual), 1), most) for share in (0.25, 0.5, 1, 1.5)] + [most]
    methods = [optics.replace(orders=count) for count in np.ravel(orders).tolist()]
    by_count = {len(kept_orders(pattern, method.orders or 1).indices): method for method in methods}
    if len(by_count) < 2:
        raise ValueError(
            f"orders must give at least two different truncations, not {orders!r:.60}."
        )
    counts = sorted(by_count)
    fields = [light_field(cell, by_count[count], at_nm) for count in tracked(counts, "RCWA orders")]
    return OrderConvergence(
        order_count=np.array(counts),
        wavelength_nm=at_nm,
        reflectance=np.array([field.reflectance for field in fields]),
        transmittance=np.array([field.transmittance for field in fields]),
        absorptance=np.array([sum_by_row(cell, field.absorptance) for field in fields]),
        notes=tuple(optical_notes(cell, fields[-1], None)),
    )
