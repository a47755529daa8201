"""The text around a table: its headings, a numbered legend, and remarks."""

import itertools
import re
from collections.abc import Iterator, Sequence

from pvengine.measurements.readers.row_runs import (
    Block,
    is_damaged_point,
    is_text,
    positions,
    starts_with_number,
)
from pvengine.measurements.readers.spreadsheet import SPACES, Cell, Row, WithUnit

_HEADING_ROWS = 4
_LONGEST_TEXT = 300
_REMARKS = 1000
_COMMENT_MARKS = "#%!/;* \t"
_AXIS_FIRST = re.compile(
    r"(nm|um|ev|wavelength|lambda|energy)\s+(?!(in|nm|[uμ]m|ev)\b)[^(\[]+", re.I
)
_MARKER = re.compile(r"\W*(begin|start)\b[\w ]*\b(array|data|table)\W*", re.I)
_COLUMN_WORD = r"\b(?:col(?:umn|onne)?|spalte|field)\.?[ _#]*"
_LEGEND_LINE = re.compile(
    rf"[{_COMMENT_MARKS}\"]*(?:{_COLUMN_WORD}|\$)?[(\[]? ?(\d{{1,3}})"
    r"(?:(?:st|nd|rd|th|\.) col(?:umn)?\b)?(?:[\s:=.,;)\]>\"-]+)(?=[^\W\d]|[<(\[%])(.*)",
    re.I,
)
_NEXT_ENTRY = re.compile(
    rf"[\s,;]+(?={_COLUMN_WORD}\d{{1,3}}\s*[:=-]|\(\d\d?\) |\[\d\d?\] |\d\d?(?:[:)]| ?=) ?[^\W\d])",
    re.I,
)
_AXIS_LABEL = re.compile(r"\W*([xy])[ _-]?(?:units?|label|axis|title)\b[\s:=,;\"]+([^\"]+)", re.I)
_CONDITION = re.compile(r"area|fl(ä|ae)che|irrad|intens", re.I)


def _spelt(cell: Cell) -> str:
    return f"{cell:.12g} {cell.unit}" if isinstance(cell, WithUnit) else str(cell)


def _line(row: Row) -> str:
    """Return the text of a row, which a workbook does not keep."""
    cells = (cell if isinstance(cell, str) else f"{cell:g}" for cell in row.cells[:50])
    return (row.text or " ".join(cells))[: 5 * _LONGEST_TEXT]


def is_legend_line(row: Row) -> bool:
    """Tell a line such as "# Column 2: irradiance" or "2) EQE (%)"."""
    return (
        bool(_LEGEND_LINE.match(_line(row)))
        and sum(map(is_text, row.cells)) >= len(positions(row)) - 1
    )


def _numbered_names(rows: Sequence[Row]) -> tuple[dict[int, str], set[int]]:
    """Return the last list that counts up from 0 or 1, and the lines that hold it."""
    lists: list[tuple[dict[int, str], set[int]]] = [({}, set())]
    for row in rows:
        for match in filter(None, map(_LEGEND_LINE.match, _NEXT_ENTRY.split(_line(row)))):
            number = int(match[1])
            if not lists[-1][0] or number != max(lists[-1][0]) + 1:
                if number > 1:
                    continue
                lists.append(({}, set()))
            lists[-1][0][number] = match[2].strip(' \t,;"')[:_LONGEST_TEXT]
            lists[-1][1].add(row.line)
    return next((found for found in reversed(lists) if len(found[0]) > 1), ({}, set()))


def take_legend(block: Block, columns: Sequence[int]) -> dict[int, str]:
    """Return the names that a list above the table gives to its columns, by their positions."""
    above = block.above[-_REMARKS:]
    names, lines = _numbered_names(above)
    width = len(block.rows[0].cells)
    if len(names) >= 2 and len(names) in (width, len(columns), columns[-1] + 1):
        block.above = [row for row in block.above if row.line not in lines]
        if (
            len(block.rows) > 2
            and block.rows[0].cells in ([*range(width)], [*range(1, width + 1)])
            and "." not in block.rows[0].text
        ):
            del block.rows[0]  # The numbers head the columns.
        places = columns if len(names) == len(columns) else range(len(names))
        return dict(zip(places, names.values(), strict=True))
    labels = {m[1].lower(): m[2].strip() for row in above if (m := _AXIS_LABEL.match(_line(row)))}
    if len(labels) < 2:
        return {}
    block.above = [row for row in block.above if not _AXIS_LABEL.match(_line(row))]
    # Among several columns, the label of y may be that of any.
    return {columns[0]: labels["x"]} | ({columns[1]: labels["y"]} if len(columns) == 2 else {})


def _spaced_headings(text: str, width: int) -> list[Cell] | None:
    """Split a heading whose names may hold spaces themselves; only a full match can be trusted."""
    text = text[: 50 * _LONGEST_TEXT].lstrip(_COMMENT_MARKS).strip()
    if '"' in text and len(quoted := re.findall(r'"([^"]*)"', text)) == width:
        return list(quoted)
    for pattern in (
        r"\t+",
        r"\s{2,}",
        r"[,;]",
        r"(?<=[)\]])\s+",
        r"\s+(?![\s(\[/])(?<!/ )",
        r"(?i)(?<!\bre)(?<!\bim)(?<!\breal)(?<!\bimag)\s+(?![\s(\[/])",
        r"\s+",
    ):
        if len(names := re.split(pattern, text)) == width:
            return [name.strip() for name in names]
    return None


def headings_of(block: Block, core: Sequence[int], separator: str) -> list[tuple[str, ...]]:
    """Return the rows that name the `core` columns, nearest first. Damaged rows are set aside."""
    found: list[Sequence[Cell]] = []
    damaged: list[Row] = []
    for row in block.above[: -_HEADING_ROWS - 2 : -1]:
        cells: Sequence[Cell] = row.cells
        if _MARKER.fullmatch(row.text[:_LONGEST_TEXT]):
            continue
        if separator == SPACES and not starts_with_number(row):
            cells = _spaced_headings(row.text, len(block.rows[0].cells)) or []
            cells = row.cells if len(cells) == len(row.cells) and positions(row) else cells
        elif len(cells) < len(core) == len(row.text.split()) and _AXIS_FIRST.fullmatch(row.text):
            cells = row.text.split()  # Typed with spaces, above numbers that have tabs.
        elif len(cells) == 1 and row.text:
            cells = _spaced_headings(row.text, len(block.rows[0].cells)) or cells
            cells = cells if re.search(r"[(\[]|^#", row.text) else row.cells
        over = [cells[index] if index < len(cells) else "" for index in core]
        if any(isinstance(cell, float) for cell in over):
            if found:
                break
            damaged.append(row)
        elif any(over[1:]):
            found.append(cells)
    if found:
        # Settings may stand between the headings and the numbers too.
        block.skipped += [
            row.line
            for row in damaged
            if starts_with_number(row)
            or (row is block.above[-1] and is_damaged_point(row, block.rows[1::-1]))
        ]
    elif damaged and len(positions(damaged[0])) == len(core) - 1 > 1:
        found.append(damaged[0].cells)  # Curves that are named by numbers.
    elif damaged and re.match(r"\W*\d", _line(last := damaged[0])):
        is_first_row = last is block.above[-1] and len(last.cells) == len(block.rows[0].cells)
        block.skipped += [last.line] if is_first_row else []
    return [
        tuple((cell if isinstance(cell, str) else f"{cell:g}")[:_LONGEST_TEXT] for cell in cells)
        for cells in found
    ]


def _remark(cells: Sequence[Cell]) -> str:
    # A label with an empty cell beside it has no value: a number further on is not its own.
    spelt = (
        "–" if cell == "" and isinstance(before, str) and before.strip() else _spelt(cell)
        for before, cell in itertools.pairwise(["", *cells[:50]])
    )
    return "\t".join(filter(None, spelt)).removesuffix("\t–")[:_LONGEST_TEXT]


def _sentence(cells: Sequence[Cell]) -> list[Cell]:
    """Join again the words that a split at spaces has parted."""
    runs = itertools.groupby(cells[:200], key=is_text)
    return [it for words, run in runs for it in ([" ".join(map(str, run))] if words else run)]


def _conditions_under_labels(rows: Sequence[Row]) -> Iterator[str]:
    """Yield "label, value" for an area or an irradiance that stands beneath its label."""
    for labels, values in itertools.pairwise(rows):
        if not positions(labels):
            for label, value in zip(labels.cells[:200], values.cells, strict=False):
                if isinstance(value, float) and _CONDITION.search(str(label)):
                    yield _remark([label, value])


def remarks_of(
    block: Block, last_column: int, below: Sequence[Row], separator: str
) -> tuple[str, ...]:
    """Return the text above, beside, among and below a table's numbers, a line each."""
    above, others = block.above[-_REMARKS:], [*block.between[:_REMARKS], *below[:_REMARKS]]
    beside = (row.cells[last_column + 1 :] for row in block.rows[:100])
    lines = (
        *(row.cells for row in above),
        *(cells for cells in beside if any(map(is_text, cells))),
        *(row.cells for row in others),
    )
    return (
        *(_remark(_sentence(cells) if separator == SPACES else cells) for cells in lines),
        *_conditions_under_labels(above),
        *_conditions_under_labels(others),
    )
