"""Measured data, the readers of their files, and the models fitted to them."""

from pvengine.measurements.fits.fit_result import Measurement, current_weights

__all__ = ["Measurement", "current_weights"]
