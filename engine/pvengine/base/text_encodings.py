"""Text as instruments and spreadsheets save it: any usual encoding and line end."""

import codecs
import re
import unicodedata

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # It starts with the mark of UTF-16, so it comes first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_NOT_TEXT = {
    b"%PDF-": "a PDF document",
    b"\x1f\x8b": "a gzip archive",
    b"\x89HDF": "an HDF5 file",
    b"MATLAB 5.0 MAT": "a MATLAB file",
    b"MATLAB 7.3 MAT": "a MATLAB file",
    b"\x93NUMPY": "a NumPy file",
    b"CPYA ": "an Origin project",
    b"CPYUA ": "an Origin project",
}
_CONTROL_CODE = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_SPELT_OUT = str.maketrans(
    {"Ψ": "Psi", "Δ": "Delta", "Ω": "ohm", "ε": "eps", "α": "alpha", "λ": "lambda", "μ": "µ"}
    | {"→": "->", "−": "-", "≤": "<=", "≥": ">=", "≈": "~", "⁻": "^-"}
)


def _unicode_encoding(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero that accompanies every Latin letter and digit.
    head = content[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) > len(head) / 3:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8-sig"


def decoded(content: bytes, *, code_page: bool) -> str:
    """Return the text of a file, with plain line ends.

    Args:
        content: The file.
        code_page: Whether to read what is not Unicode as Windows-1252. All code pages agree on
            digits, so that is safe for a table of numbers, but not for names that will be kept.
    """
    for mark, kind in _NOT_TEXT.items():
        if content.startswith(mark):
            raise ValueError(f"This is {kind}, not text; export its numbers as a text file.")
    encoding = _unicode_encoding(content)
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise ValueError(
                f"The file starts as {encoding.upper()} text, but is damaged."
            ) from None
        if not code_page:
            line = content.count(b"\n", 0, error.start) + 1
            raise ValueError(f"Line {line} of the file is not UTF-8; save it as UTF-8.") from None
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    text = text.rstrip("\0\x1a")  # Old programs pad a file, or mark its end.
    if "\0" in text:
        head = text[:100_000].replace("\0", "")
        if not code_page or len(_CONTROL_CODE.findall(head)) > len(head) / 200:
            raise ValueError("This is neither a text file nor an xlsx workbook; export it as one.")
        # Instruments pad names with zeros. Between digits they are damage, which must not close up.
        text = re.sub(r"(?<=[\d.])\0+(?=[\d.])", "\ufffd", text).replace("\0", "")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def normalised(text: str) -> str:
    """Spell wide digits, superscripts, hard spaces and dashes in their plain forms."""
    if text.isascii():
        return text
    text = re.sub(r"(?<![\d.])10(?=[⁰¹²³⁴-⁹])", "10^", text)  # Or 10¹⁸ would become 1018.
    return unicodedata.normalize("NFKC", text).replace("−", "-").replace("–", "-")


def printable(text: str) -> str:
    """Spell out what Windows-1252 lacks, since that is what Python writes to a pipe on Windows."""
    letters = (
        letter if letter.encode("cp1252", "ignore") else normalised(letter)
        for letter in text.translate(_SPELT_OUT)
    )
    return "".join(letters).encode("cp1252", "backslashreplace").decode("cp1252")
