"""Small cells, and a slow but plain solver to check the kernels against."""

import math

from scipy import constants
from scipy.optimize import brentq

import pvengine as pv

KT_V = constants.k * 300 / constants.e


def diode(photocurrent=14.0, j01=1e-18, j02=0.0, **junction):
    model = pv.TwoDiode(photocurrent_mA_cm2=photocurrent, j01_mA_cm2=j01, j02_mA_cm2=j02)
    return pv.Junction(model=model, **junction)


def ideal(*gaps_eV, model=None, **cell):
    models = [pv.DetailedBalance(band_gap_eV=gap_eV, **(model or {})) for gap_eV in gaps_eV]
    return pv.SolarCell([pv.Junction(model=model) for model in models], **cell)


def pn_junction(material, model, thickness_nm=1500, p_on_top=False, lifetime_ns=20):
    upper, lower = ("acceptors_cm3", "donors_cm3")[:: 1 if p_on_top else -1]
    layers = [
        pv.Layer(material, 100, lifetime_ns=lifetime_ns, **{upper: 1e18}),
        pv.Layer(material, thickness_nm, lifetime_ns=lifetime_ns, **{lower: 1e17}),
    ]
    return pv.Junction(layers, model=model)


def lost_mA_cm2(junction, voltage_V):
    """Write out the two-diode equation, with the shunt and breakdown."""
    model = junction.model
    lost = 1e3 * voltage_V / (junction.shunt_resistance_ohm_cm2 or math.inf)
    for j0, ideality in ((model.j01_mA_cm2, model.n1), (model.j02_mA_cm2, model.n2)):
        lost += j0 * math.expm1(min(voltage_V / (ideality * KT_V), 600))
    if reverse := junction.breakdown:
        onset = reverse.current_mA_cm2 * math.exp(-reverse.voltage_V / reverse.softness_V)
        lost -= onset * math.expm1(min(-voltage_V / reverse.softness_V, 600))
    return lost


def root(function, low, high):
    return brentq(function, low, high, xtol=1e-300, rtol=1e-15, maxiter=3000)


def junction_voltage_V(junction, lost):
    if lost <= lost_mA_cm2(junction, -1e3):
        return -1e3
    return root(lambda voltage_V: lost_mA_cm2(junction, voltage_V) - lost, -1e3, 20)


def terminal_voltage_V(cell, current):
    junctions_V = (
        junction_voltage_V(junction, junction.model.photocurrent_mA_cm2 - current)
        for junction in cell.junctions
    )
    return sum(junctions_V) - 1e-3 * current * cell.series_resistance_ohm_cm2
