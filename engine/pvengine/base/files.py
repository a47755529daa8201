"""Reading a user's file or upload, within the size limit."""

import os
import re
from pathlib import Path

from pvengine.base import limits

PathLike = str | os.PathLike[str]


def _check_size(count: int) -> None:
    if count > limits.FILE_BYTES:
        raise ValueError(f"The file is past the limit of {limits.FILE_BYTES // 2**20} MiB.")


def file_bytes(source: PathLike | bytes | bytearray | memoryview) -> bytes:
    """Return the content of a path or an upload, within the size limit."""
    if isinstance(source, bytes | bytearray | memoryview):
        _check_size(memoryview(source).nbytes)
        return bytes(source)
    with Path(source).open("rb") as file:
        _check_size(os.fstat(file.fileno()).st_size)
        content = file.read(limits.FILE_BYTES + 1)  # A pipe states no size.
    _check_size(len(content))
    return content


_SLIPS = {
    r"^\s*```": "is a code fence, left from copying",
    r"\u00a0": "holds a no-break space",
    r"[“”‘’„]": "holds curly quotation marks",
    r"^\s*(//|/\*)": "is a comment of a kind that is not allowed",
}


def line_at_fault(text: str, line: int) -> str:
    """Quote the line at which a parser stopped, and name the slip in it if it is a usual one."""
    held = text.split("\n", line)[: max(line, 1)][-1][:2000]
    slips = (words for pattern, words in _SLIPS.items() if re.search(pattern, held))
    return f"line {line} ({held.strip()[:60]!r}) {next(slips, 'cannot be read')}"
