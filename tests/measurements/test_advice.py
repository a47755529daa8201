"""Following a refusal's advice leads to the right numbers, and never to the same refusal.

A user who knows what the file holds is played: of the choices offered, they take the true one. It
must be among them, and whatever the advice fills in for them must be true.
"""

import re
from typing import NamedTuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import pvengine as pv
from pvengine.base.errors import collected_warnings
from tests.measurements.test_readers import CURRENT, EQE, NM, VOLTS, table

HC = 1239.841984
NK = 3.5 + 100 / NM + 20j / NM * 10


class Quantity(NamedTuple):
    """What a column holds: its key, its possible names, and its numbers in each possible unit."""

    key: str
    names: list[str]
    by_unit: dict[str, np.ndarray]


AXIS = Quantity("wavelength", ["Wavelength"], {"nm": NM, "um": NM / 1e3, "angstrom": 10 * NM})
ENERGY = Quantity("wavelength", ["Energy"], {"eV": HC / NM})
VOLTAGE = Quantity("voltage", ["Voltage", "U"], {"V": VOLTS, "mV": 1e3 * VOLTS})
SHARES = {"fraction": EQE, "%": 100 * EQE}
LAYOUTS = [
    ("iv", [Quantity("current", ["J"], {"mA/cm2": CURRENT, "A/m2": 10 * CURRENT})]),
    ("iv", [Quantity("current", ["I", "Current"], {"mA": CURRENT / 4, "A": CURRENT / 4e3})]),
    ("eqe", [Quantity("eqe", ["EQE", "IPCE"], SHARES)]),
    ("reflectance", [Quantity("reflectance", ["R", "Reflectance"], SHARES)]),
    (
        "spectrum",
        [
            Quantity(
                "irradiance",
                ["Irradiance"],
                {"W/m2/nm": EQE, "uW/cm2/nm": 100 * EQE, "W/m2/m": 1e9 * EQE},
            )
        ],
    ),
    ("nk", [Quantity("n", ["n"], {"": NK.real}), Quantity("k", ["k"], {"": NK.imag})]),
    (
        "nk",
        [
            Quantity("e1", ["eps1"], {"": (NK**2).real}),
            Quantity("e2", ["eps2"], {"": (NK**2).imag}),
        ],
    ),
    (
        "nk",
        [
            Quantity("n", ["n"], {"": NK.real}),
            Quantity("alpha", ["alpha"], {"1/cm": 4e7 * np.pi * NK.imag / NM}),
        ],
    ),
    (
        "ellipsometry",
        [
            Quantity(key, [key], {"deg": it, "rad": np.radians(it)})
            for key, it in (("psi", NM / 30), ("delta", NM / 5))
        ],
    ),
]
READ = {
    "iv": lambda iv: ([iv.voltage_V, iv.current_mA_cm2], [VOLTS, CURRENT]),
    "eqe": lambda scan: ([scan.wavelength_nm, *scan.eqe], [NM, EQE]),
    "reflectance": lambda scan: ([scan.wavelength_nm, scan.reflectance], [NM, EQE]),
    "spectrum": lambda lamp: ([lamp.wavelength_nm, lamp.power_W_m2_nm], [NM, EQE]),
    "nk": lambda nk: ([nk.wavelength_nm, nk.n + 1j * nk.k], [NM, NK]),
    "ellipsometry": lambda it: (
        [it.wavelength_nm, it.psi_deg, it.delta_deg, it.angle_deg],
        [NM, NM / 30, NM / 5, 0 * NM + 65],
    ),
}


@st.composite
def files(draw):
    """Return a file that leaves things unsaid, and the truth about it."""
    kind, values = draw(st.sampled_from(LAYOUTS))
    quantities = [VOLTAGE if kind == "iv" else draw(st.sampled_from([AXIS, ENERGY])), *values]
    naming = draw(st.sampled_from(["named", "letters", "none"]))
    has_units = naming != "none" and draw(st.booleans())
    if naming == "named" or kind == "iv":
        quantities = draw(st.permutations(quantities))
    angular = draw(st.sampled_from(["deg", "rad"]))
    units = {
        it.key: angular if "rad" in it.by_unit else draw(st.sampled_from(list(it.by_unit)))
        for it in quantities
    }
    header = [
        (draw(st.sampled_from(it.names)) if naming == "named" else "xyz"[at])
        + (f" ({units[it.key]})" if has_units and units[it.key] else "")
        for at, it in enumerate(quantities)
    ]
    order = draw(st.sampled_from([1, -1]))
    columns = (it.by_unit[units[it.key]][::order] for it in quantities)
    text = table(
        None if naming == "none" else header, *columns, separator=draw(st.sampled_from(",;\t"))
    )
    return kind, text.encode(), {it.key: at for at, it in enumerate(quantities)}, units


def follow(refusal, options, kind, places, units):
    advice = refusal.advice
    if refusal.argument == "units":
        offered = re.findall(r'[^\s"(),{}]+', advice.partition(":")[2])
        assert units[refusal.quantity] in offered, refusal
        return options | {
            "units": options.get("units", {}) | {refusal.quantity: units[refusal.quantity]}
        }
    if refusal.argument == "columns":
        for key, place in re.findall(r'"(\w+)": (\d+)', advice):
            assert places.get(key) == int(place), refusal
        assert all(key in str(refusal) for key in places.keys() - {"wavelength", "alpha", "k"}), (
            refusal
        )
        return options | {"columns": places}
    assert f"{refusal.argument}=" in advice
    return options | {
        refusal.argument: {"kind": kind, "area_cm2": 0.25, "angle_deg": 65}[refusal.argument]
    }


@given(files(), st.booleans())
@settings(max_examples=200)
def test_advice_leads_to_the_truth(file, says_kind):
    kind, content, places, units = file
    options, heard = {"kind": kind} if says_kind else {}, []
    while True:
        try:
            with collected_warnings():
                (result,) = pv.io.read_all(content, **options).values()
            break
        except pv.io.AmbiguousFileError as refusal:
            heard.append(refusal)
        assert str(heard[-1]) not in map(str, heard[:-1])
        options = follow(heard[-1], options, kind, places, units)
    assert_allclose(*READ[kind](result), rtol=1e-6, atol=1e-12)


@pytest.mark.parametrize("scale", [1.5, 100, 150, 1e4])
@pytest.mark.parametrize("given_unit", [None, "fraction", "%"])
def test_every_unit_that_is_offered_works(scale, given_unit):
    content = table(("nm", "R"), NM, scale * EQE).encode()

    def outcome(unit):
        try:
            with collected_warnings():
                return pv.io.read_reflectance(content, units=unit and {"reflectance": unit})
        except ValueError as refusal:
            return refusal

    first = outcome(given_unit)
    offered = re.findall("fraction|%", getattr(first, "advice", ""))
    assert all(isinstance(outcome(unit), pv.MeasuredReflectance) for unit in offered)
    assert ("raw signal" in str(first)) == (scale == 1e4)


@pytest.mark.parametrize(
    ("header", "options", "words"),
    [
        (("nm", "Intensity (counts)"), {"units": {"irradiance": "W/m2/nm"}}, "arbitrary units"),
        (("nm", "Photon flux"), {"units": {"irradiance": "W/m2/nm"}}, "speaks of photons"),
        (("nm", "Irradiance"), {"units": {"irradiance": "photons/m2/s/nm"}}, "check the unit"),
    ],
)
def test_an_answer_that_the_file_speaks_against_is_warned_of(header, options, words):
    with pytest.warns(pv.DataWarning, match=words):
        pv.io.read_spectrum(table(header, NM, EQE).encode(), **options)


def test_a_unit_that_is_not_known_is_not_called_missing():
    with pytest.raises(
        pv.io.AmbiguousFileError, match=r"unit 'W/sr/m2/nm' .* is not one that is known"
    ):
        pv.io.read_spectrum(table(("nm", "Spectrum (W/sr/m2/nm)"), NM, EQE).encode())


def test_hundreds_under_a_bare_v_may_be_millivolts():
    content = table(("V", "J (mA/cm2)"), 1e3 * VOLTS, CURRENT - 30).encode()
    with pytest.warns(pv.DataWarning, match='"voltage": "mV"'):
        pv.io.read_iv(content)
    assert_allclose(pv.io.read_iv(content, units={"voltage": "mV"}).voltage_V, VOLTS)
