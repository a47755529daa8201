"""Top-level names of ellipsometry and coating design."""

from pvengine.analysis.coatings import CoatingResult, optimize_coating
from pvengine.optics.ellipsometry import EllipsometryResult, solve_ellipsometry

__all__ = ["CoatingResult", "EllipsometryResult", "optimize_coating", "solve_ellipsometry"]
