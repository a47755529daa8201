"""Numbers as people type them, with units and decimal commas: "2 µm", "2,5", "1.5×10^10"."""

import functools
import math
import re
from decimal import Decimal
from typing import NamedTuple

_LONGEST = 80
_PREFIXES = {"f": -15, "p": -12, "n": -9, "µ": -6, "u": -6, "m": -3, "c": -2, "d": -1}
_PREFIXES |= {"h": 2, "k": 3, "M": 6, "G": 9}
_VOLT = {"J": 1, "A": -1, "s": -1}
# Each row: the spellings, the size, and the powers of the base units.
_TAKE_PREFIXES: list[tuple[str, str, dict[str, int]]] = [
    ("m", "1", {"m": 1}),
    ("s sec", "1", {"s": 1}),
    ("A a", "1", {"A": 1}),
    ("K", "1", {"K": 1}),
    ("J", "1", {"J": 1}),
    ("eV ev", "1.602176634e-19", {"J": 1}),
    ("W w", "1", {"J": 1, "s": -1}),
    ("Wh wh", "3600", {"J": 1}),
    ("V v", "1", _VOLT),
    ("Ω ohm ohms Ohm Ohms", "1", _VOLT | {"A": -2}),
    ("S", "1", {"J": -1, "A": 2, "s": 1}),
    ("Pa pa", "1", {"J": 1, "m": -3}),
    ("bar", "1e5", {"J": 1, "m": -3}),
    ("sr", "1", {"sr": 1}),
    ("rad", repr(180 / math.pi), {"°": 1}),
]
_STAND_ALONE: list[tuple[str, str, dict[str, int]]] = [
    ("%", "0.01", {}),
    ("sq square □", "1", {}),
    ("Å angstrom", "1e-10", {"m": 1}),
    ("micron microns", "1e-6", {"m": 1}),
    ("min", "60", {"s": 1}),
    ("h hr hour hours", "3600", {"s": 1}),
    ("k kelvin", "1", {"K": 1}),
    ("° deg degree degrees", "1", {"°": 1}),
    ("atm", "101325", {"J": 1, "m": -3}),
    ("sun suns x ×", "1", {"sun": 1}),
]
_CELSIUS = re.compile(r"(°|deg) ?[Cc]|C|[Cc]elsius")
_ZERO_CELSIUS_K = Decimal("273.15")
_LABELS_FOR_UNITS = {"of light": "", "h from UTC": "h"}
# Look-alikes: Greek mu, the ohm and ångström signs, dashes, narrow spaces, the ordinal sign.
_PLAIN = str.maketrans("\u03bc\u2126\u212b−–\u00a0\u2009\u202fº⋅∙", "µΩÅ--   °··")
_RAISED = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺", "0123456789-+")

_POWER_OF_TEN = r"10 ?(?:\^|(?=-)) ?[({]?(?P<power>[+-]?\d{1,3})[)}]?"
_NUMBER = re.compile(
    r"(?P<sign>[+-]?) ?(?P<digits>[\d.,]*\d(?: \d{3})*(?:[.,]\d*)?)"
    rf"(?: ?[eE](?P<exponent>[+-]?\d{{1,3}})| ?[x×*·] ?{_POWER_OF_TEN})?(?![\d.,]) ?(?P<unit>.*)",
    re.ASCII,
)
_FACTOR = re.compile(r"(?P<word>[^\s\d^·*.()+-]+)(?:\^?\(?(?P<power>[+-]?\d)\)?)?[\s·*.()-]*")

_LARGER = {"nm": ("µm", "mm"), "µm": ("mm",), "ns": ("µs", "ms")}
"""Units that are each a thousand of the one before."""


class _Unit(NamedTuple):
    size: Decimal
    powers: dict[str, int]

    def times(self, other: "_Unit", power: int) -> "_Unit":
        bases = self.powers | other.powers
        powers = {it: self.powers.get(it, 0) + power * other.powers.get(it, 0) for it in bases}
        return _Unit(self.size * other.size**power, {it: n for it, n in powers.items() if n})


@functools.cache
def _named_units() -> dict[str, _Unit]:
    prefixed = {
        prefix + name: _Unit(Decimal(size).scaleb(power), powers)
        for names, size, powers in _TAKE_PREFIXES
        for name in names.split()
        for prefix, power in _PREFIXES.items()
    }
    return prefixed | {
        name: _Unit(Decimal(size), powers)
        for names, size, powers in _TAKE_PREFIXES + _STAND_ALONE
        for name in names.split()
    }


def _product(spelled: str) -> _Unit | None:
    """Read units that are multiplied, such as "Ω·cm^2", "ohm cm2" or "Vs"."""
    named, total, rest = _named_units(), _Unit(Decimal(1), {}), spelled.strip(" (")
    while rest:
        if not (factor := _FACTOR.match(rest)):
            return None
        word, rest = factor["word"], rest[factor.end() :]
        if word not in named:
            # Two run together. The first is never a letter that could be meant as a prefix.
            cuts = (n for n in range(1, len(word)) if word[:n] not in _PREFIXES)
            cut = next((n for n in cuts if word[:n] in named and word[n:] in named), None)
            if cut is None:
                return None
            total, word = total.times(named[word[:cut]], 1), word[cut:]
        total = total.times(named[word], int(factor["power"] or 1))
    return total


def _unit(spelled: str) -> _Unit | None:
    """Read a unit. All that follows a stroke divides, as in "cm²/V·s"."""
    above, *below = re.sub(r"\bper ", "/", spelled).split("/")
    total = _product("" if below and above.strip() == "1" else above)
    for part in below:
        divisor = _product(part) if part.strip() else None
        total = total and divisor and total.times(divisor, -1)
    return total


def _plain(typed: str) -> str:
    raised = re.sub("[⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺]+", lambda run: "^" + run[0].translate(_RAISED), typed)
    return " ".join(raised.translate(_PLAIN).replace("**", "^").split())


def _decimal(digits: str, has_exponent: bool) -> Decimal | None:
    """Read digits that may have a decimal comma, or be grouped in thousands."""
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", digits) and not has_exponent:
        whole, small = digits.replace(",", ""), float(digits.replace(",", "."))
        raise ValueError(f"{digits!r} could mean {whole} or {small:g}; type one of those.")
    if re.fullmatch(r"\d*[.,]?\d*", digits):
        return Decimal(digits.replace(",", "."))
    for grouping, point in ((",", r"\."), (r"\.", ","), (" ", "[.,]")):
        if re.fullmatch(rf"[1-9]\d{{0,2}}({grouping}\d{{3}})+({point}\d*)?", digits):
            return Decimal(re.sub(grouping, "", digits).replace(",", "."))
    return None


def _converted(number: Decimal, given: str, wanted: str) -> Decimal:
    if given == _plain(wanted):
        return number
    if wanted == "K" and _CELSIUS.fullmatch(given):
        return number + _ZERO_CELSIUS_K
    wanted = _LABELS_FOR_UNITS.get(wanted, wanted)
    source, target = _unit(given), _unit(_plain(wanted))
    if source and target and source.powers == target.powers:
        return number * source.size / target.size
    problem = "is the wrong kind of unit" if source else "is not a unit that is known here"
    advice = f"give it in {wanted}" if wanted else "give a plain number"
    raise ValueError(f"{given!r} {problem}; {advice}.")


def parse_quantity(typed: str, unit: str = "", *, shown_unit: str | None = None) -> float:
    """Return a typed number in `unit`. Raise `ValueError` rather than guess what was meant.

    Args:
        typed: Such as "2 µm", "2,5", "1.5×10^10", "25 °C", "19%" or "1e23 m-3".
        unit: As a field declares it; "" for a pure number, in which "19%" is 0.19.
        shown_unit: The unit of a bare number, if that is not `unit`.
    """
    plain = re.sub(r"^([+-]?)10 ?\^", r"\g<1>1×10^", _plain(typed))
    found = _NUMBER.fullmatch(plain) if len(plain) <= _LONGEST else None
    if found and not re.match(r"[x×*·^eE] ?[+-]?\d|[-+]|/\d|\d(?!/)", found["unit"]):
        exponent = found["exponent"] or found["power"]
        if (number := _decimal(found["digits"], bool(exponent))) is not None:
            number = (-number if found["sign"] == "-" else number).scaleb(int(exponent or 0))
            given = found["unit"] or _plain(unit if shown_unit is None else shown_unit)
            value = float(_converted(number, given, unit))
            if math.isfinite(value) and (value or not number or unit == "K"):
                return value
    raise ValueError(f"{typed!r:.{_LONGEST}} is not a number such as 1.5 or 2e17.")


def suitable_unit(value: float, unit: str) -> tuple[str, float]:
    """Return the unit in which a length or a time reads best, and its size in `unit`."""
    size = 1.0
    for larger in _LARGER.get(unit, ()):
        if abs(value) >= 1e3 * size:
            unit, size = larger, 1e3 * size
    return unit, size
