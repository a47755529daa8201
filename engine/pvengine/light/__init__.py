"""Light sources."""

from pvengine.light.clear_sky import ClearSky
from pvengine.light.smarts_files import SmartsSpectrum, read_smarts, smarts_cards
from pvengine.light.smarts_program import smarts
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
    "ClearSky",
    "Dark",
    "Filtered",
    "Gaussian",
    "SmartsSpectrum",
    "Spectrum",
    "Standard",
    "Sum",
    "Tabulated",
    "dark",
    "read_smarts",
    "smarts",
    "smarts_cards",
    "standard",
    "tabulated",
]
