"""Reading a user's file or upload, within the size limit."""

import os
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
