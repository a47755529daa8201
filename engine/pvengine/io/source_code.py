"""Designs written out as readable Python."""

import keyword
import re
import sys
import textwrap
from collections import Counter
from collections.abc import Mapping
from typing import Any

import numpy as np

from pvengine.base.description import Description, require_type
from pvengine.base.parameters import parts
from pvengine.materials.material import Material

_WIDTH = 100
_INDENT = "    "


def _number(value: float) -> str:
    """Spell a float exactly, in the form that a physicist would type."""
    short = re.sub(r"e\+?(-?)0*", r"e\1", np.format_float_scientific(value, trim="-"))
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return repr(value).removesuffix(".0")
    return short


class _Writer:
    """Turns values into source, keeping track of the imports and variables that it needs."""

    def __init__(self) -> None:
        self.imports = {"import pvengine as pv": None}
        self.variables: dict[Description, str] = {}

    def callee(self, function: Any) -> str:
        name, engine = function.__name__, sys.modules["pvengine"]
        package, _, rest = function.__module__.partition(".")
        if getattr(engine, name, None) is function:
            return f"pv.{name}"
        subpackage = rest.partition(".")[0]
        if package == "pvengine" and getattr(getattr(engine, subpackage), name, None) is function:
            return f"pv.{subpackage}.{name}"
        self.imports[f"from {function.__module__} import {name}"] = None
        return name

    def source(self, value: Any, room: int) -> str:
        if isinstance(value, Description):
            if value in self.variables:
                return self.variables[value]
            function, args, keywords = value.as_call()
            entries = [("", arg) for arg in args] + [(f"{key}=", v) for key, v in keywords.items()]
            return self._bracketed(f"{self.callee(function)}(", entries, ")", room)
        if isinstance(value, Mapping):
            return self._bracketed("{", [(f"{key!r}: ", v) for key, v in value.items()], "}", room)
        if isinstance(value, np.ndarray):
            return self.source(value.tolist(), room)
        if isinstance(value, tuple | list):
            return self._bracketed("[", [("", item) for item in value], "]", room)
        if isinstance(value, str) and "'" not in value and '"' not in value:
            return '"' + repr(value)[1:-1] + '"'
        return _number(float(value)) if isinstance(value, float) else repr(value)

    def _bracketed(self, start: str, entries: list[tuple[str, Any]], end: str, room: int) -> str:
        inner = room - len(_INDENT)
        texts = [prefix + self.source(value, inner) for prefix, value in entries]
        line = ", ".join(texts)
        if "\n" not in line and len(start + line + end) < room:
            return start + line + end
        if all(not prefix and isinstance(value, float) for prefix, value in entries):
            body = textwrap.fill(line + ",", max(inner, 40), break_on_hyphens=False)
        else:
            body = ",\n".join(texts) + ","
        return f"{start}\n{textwrap.indent(body, _INDENT)}\n{end}"


def to_python(design: Description, name: str = "cell") -> str:
    """Return source code that rebuilds `design` as a variable called `name`."""
    require_type("design", design, Description, "a SolarCell")
    if not name.isidentifier() or keyword.iskeyword(name):
        raise ValueError(f"name={name!r} is not a valid Python variable.")
    writer, lines = _Writer(), []
    uses = Counter(part for steps, part in parts(design) if steps and isinstance(part, Material))
    for material, count in uses.items():
        if count > 1 or material.as_call()[2]:
            stem = re.sub(r"[^a-z0-9]+", "_", material.name.lower()).strip("_")[:24]
            if not stem.isidentifier() or keyword.iskeyword(stem):
                stem = f"material_{stem}".rstrip("_")
            variable, number = stem, 1
            while variable in (name, "pv", *writer.variables.values()):
                number += 1
                variable = f"{stem}_{number}"
            lines.append(f"{variable} = {writer.source(material, _WIDTH - len(variable) - 3)}")
            writer.variables[material] = variable
    lines.append(f"{name} = {writer.source(design, _WIDTH - len(name) - 3)}")
    return "\n".join([*writer.imports, "", *lines]) + "\n"
