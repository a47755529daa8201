"""Typed numbers: units, decimal commas, and what is refused."""

import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import pvengine as pv
import pvwidgets as pw
from pvengine.base.description import description_types, field_specs
from pvwidgets.parts.elements import format_quantity
from pvwidgets.parts.quantities import parse_quantity

NUMBERS = st.floats(-1e30, 1e30).filter(lambda it: not 0 < abs(it) < 1e-30)
UNITS = sorted(
    {spec.unit for kind in description_types() for spec in field_specs(kind).values()}
    | {spec.unit for spec in pv.materials.PROPERTIES.values()}
)


@pytest.mark.parametrize(
    ("unit", "value", "spellings"),
    [
        ("nm", 2000, "2 µm|2 um|2μm|2 microns|0,002 mm|2e-6 m|2 000|20000 Å|2.e3| +2000 nm "),
        ("nm", 1e6, "1,000,000|1 000 000|1.000.000|10^6|10⁶|1 mm"),
        ("", 1234.5, "1,234.5|1.234,5|1234,5|1 234,5"),
        ("", 2.5, "2,5|2.5|2,50|250%"),
        ("eV", 0.125, "0,125|,125|.125|125 meV|0.125eV|0.125 ev"),
        ("cm⁻³", 1.5e10, "1.5×10^10|1,5x10^10|1.5 * 10**10|1.5·10¹⁰|1.5E+10|1,500e10|1.5e10 /cm3"),
        ("cm⁻³", 1e17, "1e23 m-3|1e23 m⁻³|1e23 m^-3|1e17 per cm3|1e17 1/cm^3|10^17 cm-3"),
        ("K", 298.15, "25 °C|25°C|25 C|25 degC|298,15 K"),
        ("K", 0, "−273.15 °C"),
        ("ns", 2e5, "200 µs|200us|0.2 ms|2×10-4 s"),
        ("", 0.19, "19%|19 %"),
        ("%", 19, "19%|19"),
        ("V", -0.5, "−500 mV|-0,5|–0.5 V"),
        ("mA/cm²", 30, "300 A/m2|30 mA cm-2|30 ma/cm2|0.03 A/cm^2|30 mAcm-2"),
        ("Ω·cm²", 1000, "1 kΩ cm2|1000 ohm.cm^2|0.1 Ωm²|1 kohm-cm2"),
        ("cm²/Vs", 100, "0.01 m2/(V s)|100 cm2/V/s|100 cm² V⁻¹ s⁻¹|100 cm2/V·s"),
        ("cm/s", 100, "1 m/s"),
        ("kWh/m²", 1, "3.6 MJ/m2"),
        ("%/K", -0.3, "-0.003 /K|-0.3 %/K"),
        ("suns", 500, "500x|500 suns"),
    ],
)
def test_spellings(unit, value, spellings):
    for typed in spellings.split("|"):
        assert parse_quantity(typed, unit) == value, typed


@pytest.mark.parametrize(
    ("unit", "words", "spellings"),
    [
        ("nm", "could mean", "1,000|12,500 nm|-1,107"),
        ("nm", "wrong kind", "2 eV|2 ns|19%|2 nm2|2 k"),
        ("eV", "wrong kind", "1.1 V|1107 nm"),
        ("Ω·cm²", "wrong kind", "5 Ω|5 Ω·cm"),
        ("", "plain number", "3 nm|3 apples"),
        ("nm", "not a unit", "2 furlongs|2 nm/|25 °C|2 qm"),
        (
            "",
            "not a number",
            "|thin|nan|inf|1e999|1e-999|1e5000|1,2,3|1..2|1 2|1/2|2-3|1.5x1010|2^3",
        ),
    ],
)
def test_refusals(unit, words, spellings):
    for typed in spellings.split("|"):
        with pytest.raises(ValueError, match=words):
            parse_quantity(typed, unit)


@settings(max_examples=200)
@given(NUMBERS, st.sampled_from(UNITS))
def test_a_number_comes_back_exactly_with_or_without_its_unit(number, unit):
    assert parse_quantity(repr(number), unit) == number
    assert parse_quantity(f"{number!r} {unit}", unit) == number
    mantissa, exponent = f"{number:.16e}".split("e")
    assert parse_quantity(f"{mantissa.replace('.', ',')}×10^{exponent}", unit) == number


@given(st.floats(1e-3, 1e12), st.sampled_from(["nm", "µm", "ns"]))
def test_what_is_shown_can_be_typed(number, unit):
    shown = format_quantity(number, unit, 6)
    assert parse_quantity(shown, unit) == pytest.approx(number, rel=1e-5)


@settings(max_examples=200)
@given(st.text("0123456789.,eE×x^-+ /%µmnsVΩ°C²⁻()", max_size=12), st.sampled_from(UNITS))
def test_any_text_gives_a_finite_number_or_a_sentence(typed, unit):
    try:
        outcome = math.isfinite(parse_quantity(typed, unit))
    except ValueError as error:
        outcome = str(error).endswith(".")
    assert outcome


def test_a_bare_number_is_in_the_unit_beside_the_box():
    builder = pw.StackBuilder(pv.presets.planar_silicon())
    thickness, lifetime = (builder.editor.controls[it] for it in ("thickness_nm", "lifetime_ns"))
    assert (thickness.entry.value, thickness.shown_unit) == ("180", "µm")
    assert (lifetime.entry.value, lifetime.shown_unit) == ("200", "µs")
    thickness.entry.value = "2,5"
    assert builder.selected.thickness_nm == 2500
    thickness.entry.value = "0.5"
    assert (thickness.entry.value, thickness.shown_unit) == ("500", "nm")
    with pytest.raises(ValueError, match=r"Thickness: .* could mean 1000 or 1;"):
        thickness.entry.value = "1,000"
    assert (builder.selected.thickness_nm, thickness.entry.value) == (500, "500")
    lifetime.entry.value = "inf"
    assert builder.selected.lifetime_ns is None
