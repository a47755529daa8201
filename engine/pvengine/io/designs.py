"""Saved designs: JSON that holds data only. The format is set out in docs/file-formats.md."""

import json
import os
import re
import uuid
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from pvengine.base import limits
from pvengine.base.description import Description, description_type, require_type
from pvengine.base.files import PathLike, file_bytes, line_at_fault

FORMAT_VERSION = 1


def _encoded(value: Any) -> Any:
    if isinstance(value, Description):
        # Defaults are written too, so that a later change of one cannot alter a saved design.
        return {"type": type(value).__name__} | _encoded(value.field_values())
    if isinstance(value, Mapping):
        return {key: _encoded(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [_encoded(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray) else value


def _decoded(data: Any, where: str, depth: int) -> Any:
    limits.require_at_most(depth, limits.NESTING, "levels of nesting")
    if isinstance(data, list):
        if not any(isinstance(item, dict | list) for item in data):
            return data
        layers = sum(isinstance(item, dict) and item.get("type") == "Layer" for item in data)
        limits.require_at_most(layers, limits.LAYERS, "layers")  # Before any is built.
        return [_decoded(item, f"{where}.{index}", depth + 1) for index, item in enumerate(data)]
    if not isinstance(data, dict):
        return data
    fields = {key: _decoded(item, f"{where}.{key}", depth + 1) for key, item in data.items()}
    if "type" not in fields:
        return fields
    try:
        return description_type(str(fields.pop("type")))(**fields)
    except (TypeError, ValueError) as error:
        raise ValueError(f"In {where}: {error}") from None


def to_json(design: Description) -> str:
    """Return a cell, or any other description, as the text of a saved design."""
    require_type("design", design, Description, "a SolarCell")
    document = {"format_version": FORMAT_VERSION, "design": _encoded(design)}
    return json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n"


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise ValueError(f"The design gives {key!r} twice in one item.")
        found[key] = value
    return found


def _json_text(content: bytes) -> str:
    try:
        return content.decode(json.detect_encoding(content), "surrogatepass")
    except UnicodeDecodeError:
        raise ValueError("This is not a saved design: it is not JSON in UTF-8 or UTF-16.") from None


def _json_fault(text: str, error: json.JSONDecodeError) -> str:
    before, after = text[: error.pos].rstrip(), text[error.pos :].lstrip()
    if not after or (error.msg.startswith("Unterminated") and "\n" not in after):
        return f"its JSON is cut short on line {error.lineno}"
    if re.match(r",\s*[]}]", before[-1:] + after[:200]) or re.match(r",\s*[]}]", after[:200]):
        return f"a comma follows the last item, at or before line {error.lineno}"
    return f"it is not valid JSON, since {line_at_fault(text, error.lineno)}"


def _whole_number(digits: str) -> int:
    limits.require_at_most(len(digits), 300, "digits in one number")
    return int(digits)


def from_json(text: str | bytes | memoryview) -> Any:
    """Return the description in the text, or the uploaded bytes, of a saved design."""
    limits.require_at_most(len(text), limits.FILE_BYTES, "bytes")
    if not len(text):
        raise ValueError("This is not a saved design: the file is empty.")
    content = text.removeprefix("\ufeff") if isinstance(text, str) else _json_text(bytes(text))
    limits.require_at_most(content.count(","), limits.FILE_CELLS, "values")
    limits.require_at_most(content.count("{") + content.count("["), limits.DESIGN_ITEMS, "items")
    try:
        document = json.loads(content, object_pairs_hook=_unique_keys, parse_int=_whole_number)
    except json.JSONDecodeError as error:
        raise ValueError(f"This is not a saved design: {_json_fault(content, error)}.") from None
    except RecursionError:
        raise ValueError(
            f"This is not a saved design: it is nested past the limit of {limits.NESTING} levels."
        ) from None
    if not isinstance(document, dict) or not document.keys() >= {"format_version", "design"}:
        raise ValueError("This is not a saved design: it has no format_version and design.")
    if type(document["format_version"]) is not int:
        raise ValueError(
            f"format_version must be a whole number, not {document['format_version']!r:.40}."
        )
    if document["format_version"] != FORMAT_VERSION:
        raise ValueError(
            f"This design has format_version {document['format_version']!r}, but this release reads "
            f"version {FORMAT_VERSION}; a newer pvwidgets may open it."
        )
    design = _decoded(document["design"], "design", 0)
    if not isinstance(design, Description):
        raise ValueError("This is not a saved design: its design has no type.")
    return design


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


def save(design: Description, path: PathLike) -> None:
    """Write a cell, or any other description, to a JSON file."""
    write_atomically(path, to_json(design))


def load(source: PathLike | bytes | memoryview) -> Any:
    """Return the description in a file written by `save`, given as a path or as its bytes."""
    return from_json(file_bytes(source))
