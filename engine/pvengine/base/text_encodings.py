"""Text as instruments and spreadsheets save it: any usual encoding and line end."""

import codecs

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # It starts with the mark of UTF-16, so it comes first.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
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
        raise ValueError("This is neither a text file nor an xlsx workbook; export it as one.")
    return text.replace("\r\n", "\n").replace("\r", "\n")
