"""Light sources."""

from pvengine.light.sources import (
    BlackBody,
    Dark,
    Gaussian,
    Standard,
    Tabulated,
    dark,
    standard,
    tabulated,
)
from pvengine.light.spectrum import Filtered, Spectrum, Sum

__all__ = [
    "BlackBody",
    "Dark",
    "Filtered",
    "Gaussian",
    "Spectrum",
    "Standard",
    "Sum",
    "Tabulated",
    "dark",
    "standard",
    "tabulated",
]
