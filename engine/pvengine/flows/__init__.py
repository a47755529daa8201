"""Where the light and the current go, in the detail that a drawing needs."""

from pvengine.flows.branches import BranchResult, solve_branches
from pvengine.flows.coating_rays import CoatingRayResult, solve_coating_rays
from pvengine.flows.fates import FateResult, solve_fates
from pvengine.flows.pyramid_rays import PyramidRayResult, solve_pyramid_rays

__all__ = [
    "BranchResult",
    "CoatingRayResult",
    "FateResult",
    "PyramidRayResult",
    "solve_branches",
    "solve_coating_rays",
    "solve_fates",
    "solve_pyramid_rays",
]
