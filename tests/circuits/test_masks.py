"""Reading masks from the kinds of image that people save."""

import io

import numpy as np
import pytest
from PIL import Image, ImageFile

import pvengine as pv
from pvengine.circuits import MetalMask, read_mask

LEVELS = MetalMask.example().levels[:, :17].astype(np.uint8)
GREY = Image.fromarray(LEVELS)


def saved(image, kind="PNG", **options):
    file = io.BytesIO()
    image.save(file, kind, **options)
    return file.getvalue()


def on_transparent_white():
    alpha = np.where(LEVELS > 0, 255, 0).astype(np.uint8)
    return Image.fromarray(np.dstack([np.where(LEVELS > 0, LEVELS, 255)] * 3 + [alpha]))


IMAGES = {
    "grey": GREY,
    "colour": GREY.convert("RGB"),
    "palette": GREY.convert("P"),
    "grey and alpha": GREY.convert("LA"),
    "transparent background": on_transparent_white(),
    "16-bit": Image.fromarray(LEVELS.astype(np.uint16) * 257),
}


@pytest.mark.parametrize("kind", ["PNG", "TIFF"])
@pytest.mark.parametrize("name", IMAGES)
def test_every_encoding_gives_the_same_levels(name, kind, tmp_path):
    path = tmp_path / "mask"
    path.write_bytes(saved(IMAGES[name], kind))
    np.testing.assert_array_equal(read_mask(path), LEVELS)
    assert MetalMask.from_image(path.read_bytes()) == MetalMask(LEVELS)


def test_other_depths_and_colours():
    np.testing.assert_array_equal(
        read_mask(saved(Image.fromarray(LEVELS == 255))), 255 * (LEVELS == 255)
    )
    floats = Image.fromarray((LEVELS / 255).astype(np.float32))
    np.testing.assert_allclose(read_mask(saved(floats, "TIFF")), LEVELS, atol=1e-4)
    assert read_mask(saved(Image.new("RGB", (1, 1), "red")))[0, 0] == pytest.approx(0.299 * 255)
    assert 254.9 < read_mask(saved(Image.fromarray(np.array([[65534]], np.uint16))))[0, 0] < 255


def test_a_photo_is_turned_upright():
    exif = Image.Exif()
    exif[0x0112] = 3  # Orientation: upside down.
    np.testing.assert_array_equal(read_mask(saved(GREY, exif=exif)), LEVELS[::-1, ::-1])


def test_jpeg_ringing_is_not_taken_for_metal():
    with pytest.warns(pv.DataWarning, match="JPEG"):
        levels = MetalMask.from_image(saved(GREY, "JPEG")).levels
    np.testing.assert_array_equal(levels == 0, LEVELS == 0)
    np.testing.assert_array_equal(levels == 255, LEVELS == 255)


@pytest.mark.parametrize("kind", ["PNG", "JPEG", "TIFF"])
def test_a_file_cut_anywhere_is_refused(kind):
    noise = np.random.default_rng(0).integers(0, 256, (40, 40), dtype=np.uint8)
    content = saved(Image.fromarray(noise), kind)
    for length in range(0, len(content) - 30, 37):
        with pytest.raises(ValueError, match=r"not a PNG|damaged"):
            read_mask(content[:length])


@pytest.mark.parametrize("content", [b"0,255\n0,128\n", b"<svg/>", saved(GREY, "BMP")])
def test_other_files_are_refused(content):
    with pytest.raises(ValueError, match="not a PNG, JPEG or TIFF"):
        read_mask(content)


def test_the_pixel_limit_is_checked_before_decoding(monkeypatch):
    content = saved(Image.new("1", (600, 500)))
    monkeypatch.setattr(ImageFile.ImageFile, "load", lambda _: pytest.fail("decoded"))
    with pytest.raises(ValueError, match=r"600 × 500.*past the limit"):
        read_mask(content)
