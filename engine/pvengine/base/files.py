"""Reading a file within the size limit, and writing one so that nothing is lost."""

import os
import uuid
from pathlib import Path

from pvengine.base import limits

PathLike = str | os.PathLike[str]


def write_atomically(path: PathLike, text: str) -> None:
    """Write `text` so that a failure leaves any existing file as it was."""
    target = Path(path).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"The folder {target.parent} does not exist.")
    temporary = target.with_name(f".{target.name}.{uuid.uuid4().hex}")
    try:
        with temporary.open("w", encoding="utf-8", newline="\n") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            temporary.chmod(target.stat().st_mode)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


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
