"""Small building blocks: boxes, buttons, menus and text. The style sheet does the layout."""

import html
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import ipywidgets as w
import traitlets

from pvwidgets.parts.batching import BATCH
from pvwidgets.parts.quantities import suitable_unit
from pvwidgets.parts.stored import StoredBox

_shared: dict[type, w.Widget] = {}


class _Button(w.Button):
    # The stock view keeps its old text when the description is emptied.
    description = traitlets.Unicode().tag(sync=True, to_json=lambda label, _: label or " ")


class _ToggleButtons(w.ToggleButtons):
    # And this one keeps its old buttons when the options are.
    @traitlets.observe("_options_labels")
    def _hide_if_empty(self, change: Any) -> None:
        set_class(self, "pv-empty", not change.new)


class _Slider(w.FloatSlider):
    def set_state(self, sync_data: dict[str, Any]) -> None:
        with BATCH.gathering():
            super().set_state(sync_data)


_MENDED = {w.Button: _Button, w.ToggleButtons: _ToggleButtons, w.FloatSlider: _Slider}


def shared(kind: type) -> Any:
    """Return the one widget of a class that all share. `close_all` spares it."""
    if kind not in _shared or _shared[kind].comm is None:
        _shared[kind] = kind()
    return _shared[kind]


def lean(kind: type[w.DOMWidget], *classes: str, **traits: Any) -> Any:
    """Make a widget with CSS `classes` that shares one blank layout and style with its like.

    Layouts and styles are widgets too, so this leaves a third as many to send to the browser. Never
    change the `layout` or `style` of such a widget; use `set_visible` and classes.
    """
    style = kind.class_traits().get("style")
    if style is not None:
        traits.setdefault("style", shared(style.klass))
    traits.setdefault("layout", shared(w.Layout))
    traits.setdefault("tooltip", "")  # The stock labels show None as "null".
    return _MENDED.get(kind, kind)(_dom_classes=classes, **traits)


def descendants(widget: w.Widget) -> Iterator[w.Widget]:
    """Yield a widget and all inside it, each before its own children."""
    yield widget
    for child in getattr(widget, "children", ()):
        yield from descendants(child)


def widgets_in(widget: w.Widget) -> Iterator[w.Widget]:
    """Yield all open widgets that one refers to, such as marks and axes, and last itself.

    The shared layouts and styles are left out.
    """
    for name in widget.keys:
        value = getattr(widget, name)
        for part in value if isinstance(value, list | tuple) else [value]:
            is_open = isinstance(part, w.Widget) and part.comm is not None
            if is_open and part not in _shared.values():
                yield from widgets_in(part)
    yield widget


def close_all(widget: w.Widget) -> None:
    """Close a widget and all inside it."""
    for part in widgets_in(widget):
        part.close()


def set_class(widget: w.DOMWidget, name: str, present: bool) -> None:
    """Add or remove a CSS class."""
    if present != (name in widget._dom_classes):
        (widget.add_class if present else widget.remove_class)(name)


def set_visible(widget: w.DOMWidget, visible: bool) -> None:
    """Show or hide a widget."""
    set_class(widget, "pv-hidden", not visible)


def row(*children: w.Widget) -> w.Box:
    """Put small things side by side, wrapping when they do not fit."""
    return lean(w.Box, "pv-row", children=children)


def column(*children: w.Widget) -> w.Box:
    """Put things one above another."""
    return lean(w.Box, "pv-column", children=children)


def columns(*children: w.Widget) -> w.Box:
    """Put plots or panels in equal columns, which stack on a narrow screen."""
    return lean(w.Box, "pv-columns", children=children)


def side_by_side(
    narrow: w.Widget | Sequence[w.Widget], wide: w.Widget | Sequence[w.Widget]
) -> w.Box:
    """Put a narrow column, such as controls, beside a wide one; each is a widget or a list."""
    side, main = (
        column(*([part] if isinstance(part, w.Widget) else part)) for part in (narrow, wide)
    )
    both = [side.add_class("pv-side"), main.add_class("pv-main")]
    return lean(StoredBox, "pv-columns", "pv-themed", children=both)


def text(content: str = "", *classes: str) -> w.HTML:
    """Show plain text; the classes "pv-heading" and "pv-remark" style it."""
    return lean(w.HTML, *classes, value=html.escape(content))


def heading(content: str) -> w.HTML:
    """Head a group of controls."""
    return text(content, "pv-heading")


def button(label: str, action: Callable[[], object], *classes: str, tooltip: str = "") -> w.Button:
    """Make a button; the classes "pv-primary" and "pv-quiet" style it."""
    made = lean(w.Button, *classes, description=label, tooltip=tooltip)
    made.on_click(lambda _: action())
    return made


def choice(
    options: Sequence[Any],
    action: Callable[[], object],
    value: Any = None,
    *,
    tooltips: Sequence[str] = (),
) -> w.ToggleButtons:
    """Make a row of buttons of which one is down; `action` runs when that changes."""
    first = {} if value is None else {"value": value}
    made = lean(w.ToggleButtons, options=options, tooltips=tooltips, **first)
    made.observe(lambda _: action(), "value")
    return made


def menu(title: str, actions: Mapping[str, Callable[[], object]]) -> w.Dropdown:
    """Make a drop-down list that runs an action and springs back to its title."""
    made = lean(w.Dropdown, "pv-menu", options=[title, *actions], tooltip=title)

    def run(change: Any) -> None:
        if change.new in actions:
            made.value = title
            actions[change.new]()

    made.observe(run, "value")
    return made


def table_html(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    """Lay out a table, escaping every entry."""

    def line(tag: str, entries: Sequence[object]) -> str:
        cells = "".join(f"<{tag}>{html.escape(str(entry))}</{tag}>" for entry in entries)
        return f"<tr>{cells}</tr>"

    body = "".join(line("td", entries) for entries in rows)
    table = f'<table class="pv-table">{line("th", header)}{body}</table>'
    return f'<div class="pv-scroll" tabindex="0">{table}</div>'


def tiles_html(figures: Mapping[str, str]) -> str:
    """Lay out headline figures, each given as a number, a space and a unit."""
    tiles = []
    for label, figure in figures.items():
        number, _, unit = html.escape(figure).partition(" ")
        tiles.append(
            f"<div><b>{number}</b><small>{unit}</small><span>{html.escape(label)}</span></div>"
        )
    return f'<div class="pv-tiles">{"".join(tiles)}</div>'


def format_number(value: float, digits: int = 4) -> str:
    """Spell a number as a physicist would type it: 300, 0.25, 2e18."""
    if value == 0 or 1e-3 <= abs(value) < 1e6:
        return f"{float(f'{value:.{digits}g}'):g}"
    mantissa, exponent = f"{value:.{digits - 1}e}".split("e")
    return f"{float(mantissa):g}e{int(exponent)}"


def format_quantity(value: float, unit: str, digits: int = 3) -> str:
    """Spell a number with its unit, or for a length or a time with the one that suits it."""
    unit, size = suitable_unit(float(f"{value:.{digits}g}"), unit)
    return f"{format_number(value / size, digits)} {unit}".strip()


def format_length(length_nm: float) -> str:
    """Spell a thickness in the unit that suits it."""
    return format_quantity(length_nm, "nm")


def remarks_html(sentences: Iterable[str]) -> str:
    """Lay out sentences in small print, a line each."""
    return f'<div class="pv-remark">{"<br>".join(map(html.escape, sentences))}</div>'


def replace_children(box: w.Box, children: list[w.Widget]) -> None:
    """Put new widgets in a box, and free the old ones."""
    old, box.children = box.children, children
    for widget in old:
        close_all(widget)
