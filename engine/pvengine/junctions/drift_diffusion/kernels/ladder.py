"""The linear system of a chain of nodes, solved as a ladder network. It knows no physics.

Each node has three unknowns and three rows, named here for the field, the electrons and the holes.
After changes x of the unknowns, the element after node i carries

    Fᵢ = flux − link xᵢ + pull xᵢ₊₁,    and must obey    Fᵢ − Fᵢ₋₁ = held + held_slopes xᵢ.

Nothing enters the first node, and the last element leads to a terminal whose x is given. All blocks
are full, and real or complex.

Everything left of a node is summed up as F = admittance × x + source, and that pair is passed on from
element to element by products alone. Ordinary elimination subtracts, and so loses a link that is
1e-16 of its neighbours; this way a floating layer keeps its weak link to the contacts, and a current
of 1e-30 A/cm² keeps its digits.

Recombination adds the same to the rows of both carriers. In a layer walled in for both it can swamp
them, and only their difference, the total current, still knows of the contacts. That row is carried
along too, and where the two are tied it stands in for the carrier with the stronger link.

`factorise` reads only the slopes. After it `solve` serves any number of right-hand sides, which is
how an unknown that is not local to a node is brought in, as a border of the system.
"""

from typing import Any

import numpy as np

from pvengine.base.arrays import Records
from pvengine.base.jit import inline_kernel, kernel, record_type
from pvengine.base.triples import (
    Matrix,
    Triple,
    added,
    applied,
    combined,
    cross,
    dot,
    load,
    load_matrix,
    load_row,
    plus,
    store_matrix,
    store_row,
    times,
)

_TIED = 1e-4
"""The carriers' rows count as tied when they differ by less than this share."""
_NEITHER, _ELECTRONS, _HOLES = range(3)
"""The row for which the total current stands in."""


def rung_record(number: type) -> np.dtype[Any]:
    """Return the record of a node with the element after it, in `float` or in `complex` numbers."""
    return record_type(
        [
            ("held", number, 3),
            ("held_slopes", number, (3, 3)),
            # The electrons' row less the holes', formed without the terms that they share.
            ("total", number),
            ("total_slopes", number, 3),
            ("is_joined", np.int64),  # No element follows: the next node has the same unknowns.
            ("flux", number, 3),
            ("link", number, (3, 3)),
            ("pull", number, (3, 3)),
            # The rest is filled in by `factorise`, with Y the admittance up to this node.
            ("replaced", np.int64),
            ("inverse", number, (3, 3)),  # The columns of 1/(Y + link).
            ("kept", number, (3, 3)),  # Y/(Y + link).
            ("passed", number, (3, 3)),  # link/(Y + link).
        ]
    )


@inline_kernel
def _with_total(a: Triple, replaced: int) -> Triple:
    """Take from the replaced carrier's entry that of the other carrier."""
    if replaced == _ELECTRONS:
        return a[0], a[1] - a[2], a[2]
    return (a[0], a[1], a[2] - a[1]) if replaced == _HOLES else a


@inline_kernel
def _without_total(a: Triple, replaced: int) -> Triple:
    """Undo `_with_total`."""
    if replaced == _ELECTRONS:
        return a[0], a[1] + a[2], a[2]
    return (a[0], a[1], a[2] + a[1]) if replaced == _HOLES else a


@inline_kernel
def _other(replaced: int) -> int:
    """Return the other carrier. On a row vector, the two functions above act as on its column."""
    return _NEITHER if replaced == _NEITHER else _ELECTRONS + _HOLES - replaced


@inline_kernel
def _inverse_columns(rows: Matrix) -> Matrix:
    """Invert a matrix, whose rows are scaled first since they may differ by 300 decades."""
    a, b, c = rows
    b_scale = 1 / (abs(b[0]) + abs(b[1]) + abs(b[2]))
    c_scale = 1 / (abs(c[0]) + abs(c[1]) + abs(c[2]))
    b, c = times(b, b_scale), times(c, c_scale)
    first = cross(b, c)
    scale = 1 / dot(a, first)
    return (
        times(first, scale),
        times(times(cross(c, a), scale), b_scale),
        times(times(cross(a, b), scale), c_scale),
    )


@inline_kernel
def _divide(
    held: Triple, link: Triple, unit: Triple, probe: Triple, inverse: Matrix
) -> tuple[Triple, Triple]:
    """Return one row of held/(held + link) and of link/(held + link), as in a current divider.

    The two add up to a row of the identity, so the smaller is computed and the other follows.
    Their response to the change `probe` tells which that is.
    """
    is_held = abs(dot(held, probe)) > abs(dot(link, probe))
    row = link if is_held else held
    smaller = applied(inverse, row)
    larger = plus(unit, smaller, -1.0)
    return (larger, smaller) if is_held else (smaller, larger)


@inline_kernel
def _cross_element(rung: Any, rows: Matrix, total: Triple) -> tuple[Matrix, Triple]:
    """Factorise one rung. Return the admittance, and its total row, as the next node sees them."""
    field, electrons, holes = rows
    field_link, electron_link, hole_link = load_matrix(rung.link)
    electron_probe, hole_probe = (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    replaced = _NEITHER
    if abs(total[1]) + abs(total[2]) < _TIED * abs(electrons[1]):
        if electron_link[1].real > hole_link[2].real:
            replaced, electrons, electron_probe = _ELECTRONS, total, (0.0, 1.0, -1.0)
            electron_link = plus(electron_link, hole_link, -1.0)
        else:
            replaced, holes, hole_probe = _HOLES, times(total, -1.0), (0.0, -1.0, 1.0)
            hole_link = plus(hole_link, electron_link, -1.0)

    inverse = _inverse_columns(
        added((field, electrons, holes), (field_link, electron_link, hole_link))
    )
    field_kept, field_passed = _divide(field, field_link, (1.0, 0.0, 0.0), (1.0, 0.0, 0.0), inverse)
    electron_kept, electron_passed = _divide(
        electrons, electron_link, (0.0, 1.0, 0.0), electron_probe, inverse
    )
    hole_kept, hole_passed = _divide(holes, hole_link, (0.0, 0.0, 1.0), hole_probe, inverse)
    rung.replaced = replaced
    store_matrix(rung.inverse, inverse)
    store_matrix(rung.kept, (field_kept, electron_kept, hole_kept))
    store_matrix(rung.passed, (field_passed, electron_passed, hole_passed))

    pull, other = load_matrix(rung.pull), _other(replaced)
    field = combined(_with_total(field_kept, other), pull)
    electrons = combined(_with_total(electron_kept, other), pull)
    holes = combined(_with_total(hole_kept, other), pull)
    if replaced == _ELECTRONS:
        return (field, plus(electrons, holes, 1.0), holes), electrons
    if replaced == _HOLES:
        return (field, electrons, plus(holes, electrons, 1.0)), times(holes, -1.0)
    return (field, electrons, holes), plus(electrons, holes, -1.0)


@kernel
def factorise(rungs: Records) -> Triple:
    """Prepare the rungs for solving. Return the slopes of the total flux with the terminal's x."""
    total = (0.0, 0.0, 0.0)
    rows = (total, total, total)
    for i in range(len(rungs)):
        rung = rungs[i]
        rows = added(rows, load_matrix(rung.held_slopes))
        total = plus(total, load(rung.total_slopes), 1.0)
        if not rung.is_joined:
            rows, total = _cross_element(rung, rows, total)
    return total


@inline_kernel
def _change_before(rung: Any, drive: Triple, change_after: Triple) -> Triple:
    """Return a node's change, given that of the next."""
    pulled = _with_total(applied(load_matrix(rung.pull), change_after), rung.replaced)
    return combined(plus(drive, pulled, 1.0), load_matrix(rung.inverse))


@kernel
def solve(rungs: Records, changes: Any) -> Any:
    """Fill in x [node, 3] with the terminal held still. Return the total flux into the terminal."""
    source, total = (0.0, 0.0, 0.0), 0.0
    for i in range(len(rungs)):
        rung = rungs[i]
        source, total = plus(source, load(rung.held), 1.0), total + rung.total
        if rung.is_joined:
            continue
        if rung.replaced == _ELECTRONS:
            source = source[0], total, source[2]
        elif rung.replaced == _HOLES:
            source = source[0], source[1], -total
        flux = _with_total(load(rung.flux), rung.replaced)
        store_row(changes, i, plus(flux, source, -1.0))  # The drive, until the way back.
        passed, kept = load_matrix(rung.passed), load_matrix(rung.kept)
        source = plus(applied(passed, source), applied(kept, flux), 1.0)
        if rung.replaced == _NEITHER:
            total = source[1] - source[2]
        else:
            total = source[1] if rung.replaced == _ELECTRONS else -source[2]
            source = _without_total(source, rung.replaced)
    change = (0.0, 0.0, 0.0)
    for i in range(len(rungs) - 1, -1, -1):
        if not rungs[i].is_joined:
            change = _change_before(rungs[i], load_row(changes, i), change)
        store_row(changes, i, change)
    return total


@kernel
def follow_terminal(rungs: Records, terminal_change: Triple, changes: Any) -> None:
    """Fill in the x [node, 3] that a change at the terminal causes by itself."""
    change = terminal_change
    for i in range(len(rungs) - 1, -1, -1):
        if not rungs[i].is_joined:
            change = _change_before(rungs[i], (0.0, 0.0, 0.0), change)
        store_row(changes, i, change)


@kernel
def influences(rungs: Records, slopes: Any) -> None:
    """Fill in the slopes [node, 3] of the terminal's total flux with `held`: the adjoint solution."""
    influence = (0.0, 1.0, -1.0)
    for i in range(len(rungs) - 1, -1, -1):
        if not rungs[i].is_joined:
            other = _other(rungs[i].replaced)
            influence = combined(_without_total(influence, other), load_matrix(rungs[i].passed))
            influence = _with_total(influence, other)
        store_row(slopes, i, influence)
