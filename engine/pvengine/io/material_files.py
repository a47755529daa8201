"""Custom materials from TOML files. The format is set out in docs/file-formats.md."""

import re
import tomllib

from pvengine.base import limits
from pvengine.base.files import PathLike, file_bytes, line_at_fault
from pvengine.base.text_encodings import decoded
from pvengine.materials.material import Material, custom_material, material
from pvengine.materials.optical_constants import TabulatedNK


def read_material(source: PathLike | bytes | memoryview) -> Material:
    """Return the material in a TOML file, given as a path or as its bytes.

    The keys are `name` (or `base`, to start from a built-in material), `source`, and the keywords
    of `pv.material`. `nk` is a number, a database page, or a table of `wavelength_nm`, `n` and `k`.
    """
    text = decoded(file_bytes(source), code_page=False)
    # The most that a material holds is a table of three columns, perhaps a number to a line.
    values = max(text.count(","), text.count("\n"))
    limits.require_at_most(values, 3 * limits.WAVELENGTHS + 1000, "values or lines")
    try:
        keywords = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        place = re.search(r"at line (\d+)", str(error))
        fault = line_at_fault(text, int(place[1])) if place else "it ends in the middle of a value"
        if "overwrite" in str(error) or "twice" in str(error):
            fault = fault.replace("cannot be read", "repeats a key")
        raise ValueError(f"The material file is not valid TOML: {fault}.") from None
    except RecursionError:
        raise ValueError("The material file nests its lists or tables too deeply.") from None
    except ValueError:
        raise ValueError("The material file holds a number with too many digits.") from None
    if not keywords:
        raise ValueError("The material file is empty.")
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
