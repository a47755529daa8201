"""Words for what the code calls by identifiers: parameter paths, and classes."""

import contextlib
import functools
import re
from collections.abc import Iterator
from typing import Any

import pvengine as pv
from pvengine.base.description import Description, description_types, field_specs
from pvengine.base.fields import FieldSpec, Steps
from pvengine.base.parameters import follow, parameter_spec, resolve
from pvengine.base.result import unique_labels

_KINDS = {
    "AutomaticOptics": "Automatic",
    "BeerLambert": "Beer-Lambert",
    "RCWA": "Coupled waves (RCWA)",
    "TaucLorentz": "Tauc-Lorentz",
    "AdachiE0": "Adachi E₀",
    "AdachiE1": "Adachi E₁",
    "AdachiE2": "Adachi E₂",
    "Adachi1989E1": "Adachi 1989 E₁",
    "Adachi1989Indirect": "Adachi 1989 indirect",
    "ConstantNK": "Constant n,k",
    "TabulatedNK": "Tabulated n,k",
    "DatabaseNK": "n,k from the database",
    "SmartsSpectrum": "SMARTS spectrum",
}
_PROPER_NAMES = ("Auger", "Beer", "Kim", "Luttinger", "Tauc", "Urbach", "Varshni", "Ångström")
_UNSPOKEN_STEPS = ("material", "model", "items", "layers")
"""A layer's composition is the layer's, as a model's gap is the junction's."""
_UNIT_ENDING = re.compile(
    r"(_([nuc]?m\d?|n?s|m?eV|[KVASW]s?|m[AW]|kV|deg|ohm|sq|[hG]Pa|sr|h|per|atm))+$"
)
_CODE_NAME = re.compile(
    r"""(?<!\w)(['"`]).*?\1(?!\w)"""
    r"|(?<![\w./(-])(?:(?:model=|optics=)?pv\.)?(?P<kind>[A-Z][A-Za-z]+)(?:\(\))?(?![\w(]|\.\w)"
    r"|(?<![\w./-])(?P<way>(?:[A-Za-z0-9]+\.)*)(?P<field>[A-Za-z0-9]+(?:_[A-Za-z0-9]+)+)"
    r"(?:=(?P<number>-?\d+(?:\.\d+)?(?:e[+-]?\d+)?)|(?![\w=(]|\.\w))"
)


def kind_label(kind: type) -> str:
    """Spell a class name in words: DetailedBalance gives "Detailed balance"."""
    first, *rest = re.split(r"(?<=[a-z])(?=[A-Z])", kind.__name__)
    spelled = " ".join([first, *(word if word.isupper() else word.lower() for word in rest)])
    return _KINDS.get(kind.__name__, spelled)


def material_in_words(label: str) -> str:
    """Write a material's label as in print, where the table's name is only fit for code."""
    return label.replace("aSi_H", "a-Si:H")


def mid_sentence(label: str) -> str:
    """Drop a label's capital, unless it belongs to a symbol, an element or a person."""
    first = re.split(r"[ :,-]", label)[0]
    is_word = len(first) > 2 and first.isalpha() and first.istitle() and first not in _PROPER_NAMES
    return label[0].lower() + label[1:] if is_word else label


def _capitalised(words: str) -> str:
    first = re.split(r"[ :,]", words)[0]
    return words[0].upper() + words[1:] if len(first) > 1 and first.islower() else words


@functools.lru_cache(maxsize=256)
def parameter_in_words(path: str, design: Description | None = None) -> str:
    """Spell a parameter path for people: "base.thickness_nm" gives "Base: thickness".

    Args:
        path: As `pv.sweep` takes it, so it may start with "light" or "optics".
        design: What the path leads into. With it, a part that has no name is called by its
            material ("MgF2: thickness"), and without it by its position ("Item 1: thickness").
    """
    owners, label = _from_path_alone(path)
    if design is not None:
        with contextlib.suppress(ValueError):  # It leads into the light, say.
            label = parameter_spec(design, path).label
            owners = list(_owners(design, resolve(design, path)))
    return _capitalised(f"{', '.join(owners)}: {mid_sentence(label)}" if owners else label)


def _owners(design: Description, steps: Steps) -> Iterator[str]:
    """Name the parts on the way to a field."""
    for length, step in enumerate(steps[:-1], start=1):
        holder, part = follow(design, steps[: length - 1]), follow(design, steps[:length])
        if isinstance(step, int):
            leads_to_layer = steps[length] == "layers"
            if not (leads_to_layer and sum(hasattr(it, "layers") for it in holder) == 1):
                yield _names_among(holder)[step]
        elif step not in _UNSPOKEN_STEPS and not isinstance(part, tuple):
            yield mid_sentence(holder.parameter_specs()[step].label)
    if isinstance(steps[-1], int):
        yield f"number {steps[-1] + 1}"


def _names_among(siblings: tuple[Any, ...]) -> tuple[str, ...]:
    def name(part: Any) -> str:
        given = getattr(part, "label", "") or getattr(part, "name", "")
        if isinstance(part, pv.Junction) and "junction" not in given.lower():
            return f"{given} junction".strip()
        return given or kind_label(type(part)).lower()

    return unique_labels(map(name, siblings))


def _label_of(name: str) -> str | None:
    """Return the label that a field so named has: a cell's own, if it has one."""
    first: list[type[Description]] = [pv.Layer, pv.SolarCell, pv.Junction, pv.DetailedBalance]
    for kind in (*first, *description_types()):
        if name in kind.model_fields:
            return field_specs(kind)[name].label
    if any(name == alloy.element for alloy in pv.materials.alloys().values()):
        return f"{name} fraction"
    return getattr(pv.materials.PROPERTIES.get(name), "label", None)


def _from_path_alone(path: str) -> tuple[list[str], str]:
    *way, last = path.replace("[", ".").replace("]", "").split(".")
    owners = []
    for before, word in zip(["item", *way], way, strict=False):
        if word.isdecimal():
            owners.append(f"{before.removesuffix('s')} {int(word) + 1}")
        elif word not in _UNSPOKEN_STEPS:
            owners.append(word.replace("_", " "))
    return owners, _label_of(last) or last.replace("_", " ")


@functools.cache
def _field_words() -> dict[str, tuple[str, str]]:
    """Return the words and the unit for each field name that has an underscore."""
    found: dict[str, list[FieldSpec]] = {}
    for specs in [*map(field_specs, description_types()), pv.materials.PROPERTIES]:
        for name, spec in specs.items():
            found.setdefault(name, []).append(spec)

    def words(name: str, specs: list[FieldSpec]) -> str:
        # Some labels, such as "From", mean nothing away from their form.
        label, stem = mid_sentence(specs[0].label), _UNIT_ENDING.sub("", name).replace("_", " ")
        is_symbol = re.search(r"\d", stem) or stem.lower() in label.lower()
        return label if is_symbol and len({spec.label for spec in specs}) == 1 else stem

    return {
        name: (words(name, it), max(spec.unit for spec in it))
        for name, it in found.items()
        if "_" in name
    }


@functools.lru_cache(maxsize=256)
def without_code_names(sentence: str) -> str:
    """Reword a message of the engine for a page, where fields and classes go by their labels.

    What is in quotes or backticks stays, since it is the user's own text or is meant as code.
    """
    fields, kinds = _field_words(), {kind.__name__: kind for kind in description_types()}

    def spelled(found: re.Match[str]) -> str:
        if kind := kinds.get(found["kind"] or ""):
            is_plain = found[0].isalpha() and (found[0].istitle() or found[0].isupper())
            return found[0] if is_plain else mid_sentence(kind_label(kind))
        name = found["field"] or ""
        if name not in fields and (found["number"] or not _UNIT_ENDING.search(name)):
            return found[0]
        words, unit = fields.get(name, (_UNIT_ENDING.sub("", name).replace("_", " "), ""))
        if found["way"]:
            words = f"{found['way'].replace('.', ' ')}{words}"
        return f"{words} = {found['number']} {unit}".rstrip() if found["number"] else words

    reworded = _CODE_NAME.sub(spelled, sentence)
    opens_with_code = reworded.partition(" ")[0] != sentence.partition(" ")[0]
    return _capitalised(reworded) if opens_with_code else reworded
