"""What a figure really draws."""

import numpy as np


def drawn_curves(marks):
    """Count the curves that have points; one mark can hold several."""
    return sum(np.isfinite(np.atleast_2d(mark.y)).any(axis=1).sum() for mark in marks)
