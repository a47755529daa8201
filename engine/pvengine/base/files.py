"""Reading a user's file or upload, within the size limit."""

import os
from pathlib import Path

from pvengine.base import limits

PathLike = str | os.PathLike[str]


def file_bytes(source: PathLike | bytes | bytearray | memoryview) -> bytes:
    """Return the content of a path or an upload, within the size limit."""
    if isinstance(source, bytes | bytearray | memoryview):
        content = bytes(source)
    else:
        with Path(source).open("rb") as file:
            content = file.read(limits.FILE_BYTES + 1)
    if len(content) > limits.FILE_BYTES:
        raise ValueError(f"The file is past the limit of {limits.FILE_BYTES // 2**20} MiB.")
    return content
