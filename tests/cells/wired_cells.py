"""Cells that between them have every kind of wiring and of junction."""

import pvengine as pv


def diode(gap_eV, radiative_efficiency=0.01, **junction):
    model = pv.TwoDiode(band_gap_eV=gap_eV, radiative_efficiency=radiative_efficiency)
    return pv.Junction(model=model, **junction)


def ideal(*gaps_eV, **cell):
    junctions = [pv.Junction(model=pv.DetailedBalance(band_gap_eV=gap)) for gap in gaps_eV]
    return pv.SolarCell(junctions, **cell)


def _tunnelled(model):
    return pv.SolarCell([diode(1.7), pv.TunnelJunction(model=model), diode(1.1)])


_RESISTANCES = {"series_resistance_ohm_cm2": 2, "shunt_resistance_ohm_cm2": 3e3}
_LEAKY = [diode(1.7, **_RESISTANCES), diode(1.1, **_RESISTANCES)]
_WEAK = diode(1.6, breakdown=pv.Breakdown(voltage_V=0.2, softness_V=0.02))
WIRED = {
    "two terminals": pv.SolarCell(_LEAKY, shading=0.05, **_RESISTANCES),
    "four terminals": pv.SolarCell(_LEAKY, connection="independent", **_RESISTANCES),
    "coupled": ideal(1.6, 1.3, 0.7, radiative_coupling=True),
    "coupled, four terminals": ideal(1.6, 1.1, radiative_coupling=True, connection="independent"),
    "coupled diodes": pv.SolarCell([diode(1.5, 0.5), diode(1.1)], radiative_coupling=True),
    "resistive tunnel": _tunnelled(pv.ResistiveTunnel(resistance_ohm_cm2=3)),
    "weak tunnel": _tunnelled(pv.ParametricTunnel(peak_current_mA_cm2=12, valley_current_mA_cm2=1)),
    "breakdown": pv.SolarCell([diode(1.65), _WEAK]),
}
