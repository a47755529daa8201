"""Junctions joined into cells."""

from pvengine.cells.iv import IVResult, solve_iv
from pvengine.cells.qe import QEResult, solve_qe
from pvengine.cells.responses import junction_responses

__all__ = ["IVResult", "QEResult", "junction_responses", "solve_iv", "solve_qe"]
