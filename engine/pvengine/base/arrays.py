"""Array types, and the checks that turn what users type into clean arrays."""

import math
from typing import Annotated, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from pydantic import PlainValidator

from pvengine.base import limits
from pvengine.base.errors import warn

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Integers = NDArray[np.int64]
Booleans = NDArray[np.bool_]
Records = NDArray[Any]
"""An array with named fields, which kernels read as attributes."""


def finite_array(values: ArrayLike, name: str) -> Floats:
    """Copy `values` into a float array of any shape, refusing anything but finite real numbers."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.array(values, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{name} must hold real numbers, not {values!r:.60}.") from None
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite, but holds {array[~np.isfinite(array)][0]}.")
    return array


def finite_number(value: Any, name: str) -> float:
    """Return `value` as one finite float."""
    if type(value) is float and math.isfinite(value):
        return value
    array = finite_array(value, name)
    if array.ndim:
        raise ValueError(f"{name} must be one number, not {value!r:.60}.")
    return float(array)


def finite_list(values: ArrayLike, name: str, limit: int) -> Floats:
    """Return one number or a list of at most `limit` as a one-dimensional array."""
    array = np.atleast_1d(finite_array(values, name))
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a number or a list of them, not of shape {array.shape}.")
    limits.require_at_most(array.size, limit, f"values of {name}")
    return array


def checked_wavelengths(wavelength_nm: ArrayLike) -> Floats:
    """Return wavelengths of any shape, with a warning if they look like another unit."""
    array = finite_array(wavelength_nm, "wavelength_nm")
    limits.require_at_most(array.size, limits.WAVELENGTHS, "wavelengths")
    if array.size and array.min() <= 0:
        raise ValueError(f"wavelength_nm must be positive, not {array.min():g}.")
    if array.size and array.max() < 20:
        unit = "metres" if array.max() < 1e-3 else "micrometres"
        warn(f"wavelength_nm={array.max():g} looks like {unit}; it is read as nanometres.")
    return array


def wavelength_list(wavelength_nm: ArrayLike) -> Floats:
    """Return one wavelength or a list of them as a checked one-dimensional array."""
    return checked_wavelengths(finite_list(wavelength_nm, "wavelength_nm", limits.WAVELENGTHS))


def check_table(axis_name: str, axis: Floats, **columns: Floats) -> None:
    """Require an axis that rises strictly, and columns with one value for each of its points."""
    if axis.ndim != 1 or axis.size < 2:
        raise ValueError(f"{axis_name} must list at least two values.")
    if not (np.diff(axis) > 0).all():
        stuck = axis[1:][np.diff(axis) <= 0][0]
        raise ValueError(f"{axis_name} must rise without repeats, but does not at {stuck:g}.")
    for name, column in columns.items():
        if column.shape != axis.shape:
            raise ValueError(f"{name} has {column.size} values but {axis_name} has {axis.size}.")


def check_fractions(name: str, values: Floats | float) -> None:
    """Require values from 0 to 1."""
    lowest, highest = np.min(values), np.max(values)
    if lowest < 0 or highest > 1:
        hint = " (give a fraction, not percent)" if 1 < highest <= 100 else ""
        shown = lowest if lowest < 0 else highest
        raise ValueError(f"{name} must lie between 0 and 1, not {shown:g}{hint}.")


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """Lock `array` against writes and return it."""
    array.flags.writeable = False
    return array


def _array_field(values: ArrayLike, info: Any) -> Floats:
    return read_only(finite_array(values, info.field_name))


FloatArray = Annotated[Floats, PlainValidator(_array_field)]
"""A description's array field: a finite, read-only copy of what was given."""
