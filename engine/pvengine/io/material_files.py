"""Custom materials from TOML files. The format is set out in docs/file-formats.md."""

import tomllib

from pvengine.base.files import PathLike, file_bytes
from pvengine.base.text_encodings import decoded
from pvengine.materials.material import Material, custom_material, material
from pvengine.materials.optical_constants import TabulatedNK


def read_material(source: PathLike | bytes | memoryview) -> Material:
    """Return the material in a TOML file, given as a path or as its bytes.

    The keys are `name` (or `base`, to start from a built-in material), `source`, and the keywords
    of `pv.material`. `nk` is a number, a database page, or a table of `wavelength_nm`, `n` and `k`.
    """
    try:
        keywords = tomllib.loads(decoded(file_bytes(source), code_page=False))
    except tomllib.TOMLDecodeError as error:
        raise ValueError(f"The material file is not valid TOML: {error}.") from None
    if ("name" in keywords) == ("base" in keywords):
        raise ValueError(
            "A material file needs either name (a new material) or base (a built-in one)."
        )
    if isinstance(keywords.get("nk"), dict):
        keywords["nk"] = TabulatedNK(
            **({"source": keywords.get("source", "a table")} | keywords["nk"])
        )
    if "base" in keywords:
        return material(keywords.pop("base"), **keywords)
    return custom_material(keywords.pop("name"), **keywords)
