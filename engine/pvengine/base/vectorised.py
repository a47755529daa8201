"""Exponentials and complex arithmetic for inner loops, which the library's keep from vectorising."""

import math

import numpy as np

from pvengine.base.jit import inline_kernel

_TAYLOR = np.array([1 / math.factorial(power) for power in range(22)])
# Each constant is split so that its head times a whole number is exact.
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_PI_HEAD, _PI_TAIL = 3.1415926534682512, 1.2154201013012384e-10


@inline_kernel
def decay(depth: float) -> float:
    """Return exp(−depth) for depth ≥ 0."""
    x = -min(depth, 700.0)
    twos = np.floor(x * (1 / math.log(2)) + 0.5)
    rest = (x - twos * _LN2_HEAD) - twos * _LN2_TAIL
    series = _TAYLOR[13]
    for power in range(12, -1, -1):
        series = series * rest + _TAYLOR[power]
    scale = np.int64((np.int64(np.int32(twos)) + 1023) << 52).view(np.float64)
    # Exact zeros keep later products out of the slow subnormal range.
    return series * scale if depth < 150.0 else 0.0


@inline_kernel
def rotation(angle: float) -> complex:
    """Return exp(i angle)."""
    half_turns = np.floor(angle * (1 / math.pi) + 0.5)
    rest = (angle - half_turns * _PI_HEAD) - half_turns * _PI_TAIL
    minus_square = -min(rest * rest, 4.0)
    cosine, sine = _TAYLOR[20], _TAYLOR[21]
    for pair in range(9, -1, -1):
        cosine = cosine * minus_square + _TAYLOR[2 * pair]
        sine = sine * minus_square + _TAYLOR[2 * pair + 1]
    sign = 1.0 - 2.0 * (half_turns - 2.0 * np.floor(0.5 * half_turns))
    return complex(sign * cosine, sign * sine * rest)


@inline_kernel
def extinction(depth: float) -> float:
    """Return 1 − exp(−depth) for depth ≥ 0, with all its digits however small it is."""
    series = _TAYLOR[9]
    for power in range(8, 0, -1):
        series = _TAYLOR[power] - series * depth
    return series * depth if depth < 0.05 else 1.0 - decay(depth)


@inline_kernel
def norm(z: complex) -> float:
    """Return |z|²."""
    return z.real * z.real + z.imag * z.imag


@inline_kernel
def scaled(z: complex, factor: float) -> complex:
    """Multiply by a real number."""
    return complex(z.real * factor, z.imag * factor)


@inline_kernel
def reciprocal(z: complex) -> complex:
    """Return 1/z, with no branch."""
    return scaled(z.conjugate(), 1.0 / (norm(z) + 1e-300))


@inline_kernel
def upper_root(z: complex) -> complex:
    """Return the root with both parts ≥ 0: the wave that travels or decays away from the source."""
    # Exactly at a critical angle the two waves of a layer would coincide, so stay just off it.
    larger = math.sqrt(0.5 * (math.sqrt(norm(z)) + abs(z.real)) + 1e-17)
    smaller = 0.5 * abs(z.imag) / larger
    travels = z.real >= 0.0
    return complex(larger if travels else smaller, smaller if travels else larger)
