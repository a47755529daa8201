"""Masks: grey levels from 0 to 255, read from images or given as arrays."""

import io
import os
import warnings
from typing import Any

import numpy as np

from pvengine.base import limits
from pvengine.base.arrays import Floats

ImageSource = str | os.PathLike[str] | bytes | bytearray | memoryview

WHITE = 255.0
GREY = 128.0
_LUMINANCE_PER_MILLE = np.array([299.0, 587.0, 114.0])  # ITU-R BT.601


def check_map(name: str, values: Floats, highest: float = np.inf) -> None:
    """Require a two-dimensional array of numbers from 0 to `highest`, within the pixel limit."""
    if values.ndim != 2 or not values.size:
        raise ValueError(
            f"{name} must have rows and columns, not the shape {values.shape}; "
            "read_mask turns an image into such an array."
        )
    limits.require_at_most(values.size, limits.MASK_PIXELS, f"pixels of {name}")
    if values.min() < 0:
        raise ValueError(f"{name} must not be negative, but holds {values.min():g}.")
    if values.max() > highest:
        raise ValueError(f"{name} must not exceed {highest:g}, but holds {values.max():g}.")


def _grey_levels(image: Any) -> Floats:
    if image.mode == "F":
        levels = np.asarray(image, dtype=float)
        if not (np.isfinite(levels).all() and levels.min() >= 0 and levels.max() <= WHITE):
            raise ValueError("A floating-point image must run from 0 to 1, or from 0 to 255.")
        return levels * WHITE if levels.max() <= 1 else levels
    if image.mode.startswith("I"):
        levels = np.asarray(image, dtype=float)
        if levels.min() < 0 or levels.max() > 65535:
            raise ValueError(
                "An integer image must run from 0 to 65535; save it with 8 or 16 bits."
            )
        return np.where(levels == image.info.get("transparency", -1), 0.0, levels / 257)
    colours = np.asarray(image.convert("RGBA"), dtype=float)
    return (colours[..., :3] @ _LUMINANCE_PER_MILLE) * colours[..., 3] / (1000 * WHITE)


def decoded_mask(source: ImageSource) -> tuple[Floats, bool]:
    """Return an image's grey levels, and whether its compression has blurred them."""
    from PIL import Image, ImageOps

    file: Any
    if isinstance(source, bytes | bytearray | memoryview):
        limits.require_at_most(len(source), limits.FILE_BYTES, "bytes")
        file = io.BytesIO(source)
    elif isinstance(source, str | os.PathLike):
        file = open(source, "rb")  # noqa: PTH123, SIM115 (closed below)
    else:
        raise TypeError(f"An image must be given as a path or as bytes, not {source!r:.60}.")
    damage = (OSError, SyntaxError, EOFError, ValueError, TypeError)
    with file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="PIL")
        try:
            # This reads the header only, so the size is known before any pixel is decoded.
            image = Image.open(file, formats=("PNG", "JPEG", "TIFF"))
        except Image.DecompressionBombError:
            raise ValueError(
                f"The image is far past the limit of {limits.MASK_PIXELS:,} pixels."
            ) from None
        except damage:
            raise ValueError("The file is not a PNG, JPEG or TIFF image.") from None
        size = f"pixels ({image.width} × {image.height})"
        limits.require_at_most(image.width * image.height, limits.MASK_PIXELS, size)
        is_lossy = image.format in ("JPEG", "MPO") or "jpeg" in str(image.info.get("compression"))
        try:
            upright = ImageOps.exif_transpose(image)
        except damage:
            raise ValueError("The image is damaged or cut short, so it cannot be read.") from None
        return _grey_levels(upright), is_lossy


def read_mask(source: ImageSource) -> Floats:
    """Return the grey levels [row, column], from 0 to 255, of a PNG, JPEG or TIFF image.

    `source` is a path or the file's bytes. Colours count by their luminance, transparency as
    black, and 16-bit levels are scaled down without rounding.
    """
    return decoded_mask(source)[0]
