"""What a figure really draws."""

import re

import numpy as np

_SUPERSCRIPTS = str.maketrans("⁻⁰¹²³⁴⁵⁶⁷⁸⁹−", "-0123456789-")


def drawn_curves(marks):
    """Count the curves that have points; one mark can hold several."""
    return sum(np.isfinite(np.atleast_2d(mark.y)).any(axis=1).sum() for mark in marks)


def number(text):
    """The first number in a label such as "−0.5", "2e17 cm⁻³" or "10¹⁵"."""
    if power := re.fullmatch(r"10([⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+)", text):
        return 10.0 ** int(power[1].translate(_SUPERSCRIPTS))
    return float(re.search(r"-?[\d.]+(e-?\d+)?", text.replace("−", "-"))[0])
