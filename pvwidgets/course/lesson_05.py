"""Exercises of lesson 5: the diode curve, resistance, temperature and fitting."""

import numpy as np

import pvengine as pv
from pvwidgets.course.exercises import question


@question(
    "5.1",
    "A cell has Jsc = 40 mA/cm² and Voc = 0.70 V, and gives its most power at 37 mA/cm² and "
    "0.58 V. What is its fill factor?",
    unit="%",
    tolerance=0.01,
    mistakes={
        "That is the efficiency under one sun. Divide by Jsc Voc.": lambda _: 37 * 0.58,
        "The ratio is upside down: a fill factor is below 100 %.": lambda right: 1e4 / right,
    },
)
def fill_factor_by_hand() -> float:
    """The fill factor is the maximum power over the product of Jsc and Voc."""
    return 100 * (37 * 0.58) / (40 * 0.70)


@question(
    "5.2",
    "At 300 K, a cell's dark current grows tenfold for every 95 mV. What is its ideality?",
    mistakes={
        "Tenfold is ln(10) e-folds, not one.": lambda right: right * np.log(10),
        "The ratio is upside down: a slower rise means a larger ideality.": lambda right: 1 / right,
    },
)
def ideality_from_a_slope() -> float:
    """A decade takes n (kT/q) ln(10), which is n times 59.5 mV.

    An ideality between 1 and 2 says that both kinds of recombination matter at this voltage.
    """
    return float(95 / (25.85 * np.log(10)))


@question(
    "5.3",
    "In the widget, at one sun and with no shunt, which series resistance brings the fill factor "
    "down to 70 %?",
    unit="Ω·cm²",
    tolerance=0.05,
    mistakes={"That is in kΩ·cm²: volts over mA/cm².": lambda right: right / 1e3},
)
def resistance_for_a_fill_factor() -> float:
    """Tabulate the fill factor against the resistance, and read the table backwards.

    The estimate FF = FF₀ (1 − Rs Jsc/Voc) comes within a tenth of this.
    """
    junction = pv.Junction(model=pv.TwoDiode(photocurrent_mA_cm2=38, j01_mA_cm2=1e-10))
    resistances = np.linspace(5, 0, 11)
    cells = [pv.SolarCell((junction,), series_resistance_ohm_cm2=r) for r in resistances]
    return float(np.interp(0.70, [pv.solve_iv(cell).fill_factor for cell in cells], resistances))


@question(
    "5.4",
    "Find dVoc/dT of pv.presets.gaas() between 300 and 340 K. Is it more or less sensitive than "
    "silicon?",
    unit="mV/K",
    tolerance=0.03,
    mistakes={"That is the whole change. Divide by the 40 K.": lambda right: 40 * right},
)
def temperature_coefficient_of_gaas() -> float:
    """Solve the cell at both temperatures, and divide the change of Voc by 40 K.

    GaAs loses a little less than silicon per kelvin, and from a much larger voltage, so its
    efficiency suffers far less.
    """
    trend = pv.solve_temperature(pv.presets.gaas(), temperature_K=[300, 340])
    return float(1e3 * (trend.voc_V[1] - trend.voc_V[0]) / 40)


@question(
    "5.5",
    "The cell that was fitted above was at 300 K. Suppose that its thermometer had read 320 K. "
    "Which ideality would the fit report?",
    tolerance=0.025,
    mistakes={
        "The curve fixes the product nT, so a higher T means a lower n.": (
            lambda right: right * (320 / 300) ** 2
        ),
        "That is the true ideality. The fit believes the thermometer.": lambda _: 1.3,
    },
)
def ideality_with_a_wrong_thermometer() -> float:
    """Only the product nT enters the curve, so the fit gives 1.3 × 300/320.

    It fits as well as before. An uncertainty from a fit knows nothing of such an error.
    """
    diode = pv.TwoDiode(photocurrent_mA_cm2=35, j01_mA_cm2=1e-7, n1=1.3)
    cell = pv.SolarCell(
        (pv.Junction(model=diode),), series_resistance_ohm_cm2=1.2, shunt_resistance_ohm_cm2=500
    )
    iv = pv.solve_iv(cell, voltage_V=np.linspace(0, 0.68, 69))
    measured = pv.MeasuredIV(voltage_V=iv.voltage_V, current_mA_cm2=iv.current_mA_cm2)
    return pv.fit_diode(measured, diodes=1, temperature_K=320).values["n1"]
