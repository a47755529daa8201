"""Keeping a circuit's elements within their tabulated curves, or saying that they are not."""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

from pvengine.base.errors import ConvergenceError
from pvengine.circuits.element_laws import JunctionLaw, Law
from pvengine.junctions.response import Span
from pvengine.light.spectrum import Spectrum

Answer = TypeVar("Answer")

_FIRST_REVERSE_V, _FARTHEST_REVERSE_V = -3.0, -1024.0
_WIDENINGS = 2


class Driven(NamedTuple):
    """The least and the greatest forward voltage that a law met."""

    law: Law
    lowest_V: float
    highest_V: float


def driven_cautions(driven: Iterable[Driven]) -> list[str]:
    """Name the elements that were driven beyond what is known of them, each once."""
    by_name = {law.name: found for law, *ends_V in driven if (found := law.cautions(*ends_V))}
    return [caution for found in by_name.values() for caution in found]


def first_span(light: Spectrum, brightest: float = 1.0) -> Span:
    """Return how much of each curve most circuits need, under up to `brightest` times `light`."""
    # No cell gives much more than 1 mA/cm² for each mW/cm²; current crowds near a contact.
    forward_mA_cm2 = max(100.0, math.ceil(brightest) * light.irradiance_W_m2)
    return Span(_FIRST_REVERSE_V, math.inf, forward_mA_cm2)


def _wider(span: Span, driven: list[Driven]) -> Span:
    wider = span
    for law, lowest_V, highest_V in driven:
        if not isinstance(law, JunctionLaw):
            continue
        if lowest_V < min(law.curve.range_V[0], wider.lowest_V):
            # In powers of two, so that the next pattern of shade finds the cell in the cache.
            reach_V = -(2.0 ** math.ceil(math.log2(-1.1 * lowest_V)))
            wider = wider._replace(lowest_V=max(reach_V, _FARTHEST_REVERSE_V))
        if highest_V > law.curve.range_V[1]:
            stop_V = float(math.ceil(max(each.highest_V for each in driven) + 0.5))
            wider = Span(wider.lowest_V, stop_V, 100 * span.forward_mA_cm2)
    return wider


def covered(solve: Callable[[Span], tuple[Answer, list[Driven]]], span: Span) -> Answer:
    """Solve a circuit, and again with more of each curve for as long as it runs off their ends."""
    answer, driven = solve(span)
    for _ in range(_WIDENINGS):
        if (wider := _wider(span, driven)) == span:
            break
        try:
            span, (answer, driven) = wider, solve(wider)
        except ConvergenceError:  # The answer so far stands, with its warning.
            break
    return answer
