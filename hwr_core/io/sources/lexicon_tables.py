"""Which columns of a table hold a lexicon's entries and weights."""

import itertools
import re
from collections.abc import Sequence
from dataclasses import dataclass

from hwr_core.errors import InputError, suggestion, warn
from hwr_core.io.sources.cells import Row, cell_text
from hwr_core.io.sources.numbers import Numbers, looks_numeric
from hwr_core.lexicon.lexicon import Lexicon

_ENTRY_HEADERS = (
    *("entry", "entries", "word", "words", "text"),
    *("lexicon", "term", "name", "label", "value"),
)
WEIGHT_HEADERS = ("weight", "weights", "count", "frequency", "freq", "prior", "probability")
TITLE_ROWS = 6
_SAMPLE_ROWS = 200
_SUMS = ("total", "sum", "grand total")
_LEAST_RUN = 4
"""Fewer weights than this may count up by chance."""
_YEARS_OR_POSTAL_CODES = re.compile(r"((1[5-9]|20)\d\d ){2,}|(\d{5} ){2,}")


@dataclass(frozen=True)
class LexiconFormat:
    """What the user says about lexicon files, where they cannot speak for themselves."""

    entry_column: str | None = None
    weight_column: str | None = None
    encoding: str | None = None


@dataclass(frozen=True)
class _Layout:
    first_row: int
    entry: int
    weight: int | None
    width: int


def lexicon_from_rows(
    rows: Sequence[Row], name: str, form: LexiconFormat, *, headed: bool = False
) -> Lexicon:
    """`headed` says that the first row is a header whatever it holds."""
    if not rows or not any(rows[0].cells):
        return Lexicon([], name=name)
    layout = _find_layout(rows, name, form, headed=headed)
    body = [row for row in rows[layout.first_row :] if row.cell(layout.entry)]
    for row in body:
        if any(row.cells[layout.width :]):
            raise InputError(
                f"Line {row.line} of {name} has more cells than the others; "
                "put quotes around commas."
            )
    _warn_of_rows_without_entries(rows[layout.first_row :], layout, name)
    entries = [cell_text(row.cells[layout.entry], f"Row {row.line} of {name}") for row in body]
    if layout.weight is None:
        return Lexicon(entries, name=name)
    if entries and entries[-1].lower() in _SUMS:
        warn(
            f"The last row of {name}, {entries[-1]!r}, was read as an entry; "
            "remove it if it is a sum."
        )
    weights = _weights(body, layout.weight, name)
    if len(weights) >= _LEAST_RUN and weights[0] <= 1 and _counts_up(weights):
        warn(
            f"The numbers in {name} count up from {weights[0]:g}, but were read as weights, so "
            "the first entries are the least likely; remove them if they only number the entries."
        )
    return Lexicon(entries, weights, name=name)


def _warn_of_rows_without_entries(rows: Sequence[Row], layout: _Layout, name: str) -> None:
    """A row with only numbers is a sum or a gap, but one with text may have its entry elsewhere."""
    passed_over = [
        row
        for row in rows
        if not row.cell(layout.entry) and not all(map(looks_numeric, filter(None, row.cells)))
    ]
    if passed_over:
        first = passed_over[0]
        warn(
            f"{len(passed_over):,} row(s) of {name} have nothing in the entries' column and were "
            f"passed over, such as row {first.line} ({', '.join(filter(None, first.cells)):.60}); "
            "put all entries in one column."
        )


def _counts_up(numbers: Sequence[float]) -> bool:
    return all(later == earlier + 1 for earlier, later in itertools.pairwise(numbers))


def _weights(rows: Sequence[Row], column: int, name: str) -> list[float]:
    numbers = Numbers(lambda: (row.cell(column) for row in rows))
    weights = []
    for row in rows:
        where = f"Line {row.line} of {name}"
        weight = numbers.value(row.cell(column), where)
        if weight is None or weight < 0:
            raise InputError(
                f"{where} has the weight {row.cell(column)!r}; a weight is a number, 0 or more."
            )
        weights.append(weight)
    return weights


def _find_layout(rows: Sequence[Row], name: str, form: LexiconFormat, *, headed: bool) -> _Layout:
    """Find the header by its names, or else tell entries from weights by what the columns hold."""
    sample = rows[: TITLE_ROWS + _SAMPLE_ROWS]
    used = sorted({column for row in sample for column, cell in enumerate(row.cells) if cell})
    top = 0 if headed else _title_rows(sample, form, has_one_column=len(used) == 1)
    header = rows[top]
    entry = _column(header, form.entry_column, _ENTRY_HEADERS)
    weight = _column(header, form.weight_column, WEIGHT_HEADERS)
    for wanted, found in ((form.entry_column, entry), (form.weight_column, weight)):
        if wanted and found is None:
            advice = suggestion(wanted, filter(None, header.cells))
            raise InputError(f"{name} has no column {wanted}; {advice}")
    if weight is not None and used == [weight]:
        if all(looks_numeric(row.cell(weight)) for row in sample[top + 1 :]):
            raise InputError(f"{name} has weights but no entries; add a column called entry.")
        weight = None  # A list of surnames may start with Prior.

    headed = headed or entry is not None or weight is not None
    if top and not headed:
        raise InputError(
            f"Line {rows[0].line} of {name} has one cell where line {header.line} has several; "
            "give each entry a weight, put quotes around commas, or, if it is a title, name the "
            "entries' column with --entry_column."
        )
    if top and len(used) == 1:
        warn(
            f"All of {name} down to line {header.line}, {header.cells[used[0]]!r}, "
            "was taken for a title and a header."
        )
    others = [column for column in used if column != weight]
    if entry is None and len(others) == 1:
        entry = others[0]
    if entry is not None:
        return _Layout(top + 1 if headed else top, entry, weight, len(header.cells))
    if weight is None and _is_text_and_numbers(sample[top + 1 :] or [header], used):
        return _layout_of_pairs(sample, top, used, name, headed=headed)
    raise InputError(
        f"{name} has several columns ({', '.join(filter(None, header.cells)):.300}); name the one "
        "that holds the entries with --entry_column, or save whole lines as entries in a .txt file."
    )


def _title_rows(sample: Sequence[Row], form: LexiconFormat, *, has_one_column: bool) -> int:
    """How many rows stand above the table.

    Unless the user names a column, a title is known by filling one cell. Above a table of one
    column it shows only by a blank row and a usual header.
    """
    for index, row in enumerate(sample[:TITLE_ROWS]):
        if form.entry_column:
            if _column(row, form.entry_column, ()) is not None:
                return index
        elif has_one_column:
            follows_gap = index > 0 and row.line > sample[index - 1].line + 1
            if follows_gap and _column(row, None, _ENTRY_HEADERS) is not None:
                return index
        elif sum(map(bool, row.cells)) > 1:
            return index
    return 0


def _is_text_and_numbers(rows: Sequence[Row], used: Sequence[int]) -> bool:
    are_numbers = [all(looks_numeric(row.cell(column)) for row in rows) for column in used]
    return are_numbers == [False, True]


def _layout_of_pairs(
    sample: Sequence[Row], top: int, used: Sequence[int], name: str, *, headed: bool
) -> _Layout:
    """Numbers beside the entries are weights, unless a header calls them something else."""
    entry, numbers = used
    first = sample[top]
    label = first.cell(numbers)
    if not headed and looks_numeric(label):
        if _YEARS_OR_POSTAL_CODES.fullmatch("".join(f"{row.cell(numbers)} " for row in sample)):
            warn(
                f"Numbers in {name} such as {label} were read as weights, but look like years or "
                "postal codes; if they belong to the entries, name the file .txt, and if they are "
                "weights, add the header entry,weight."
            )
        return _Layout(top, entry, numbers, len(first.cells))
    warn(
        f"{first.cell(entry)!r} and {label!r} were taken for the header of {name}, and the second "
        f"column was not used; give --weight_column {label} if it holds weights."
    )
    return _Layout(top + 1, entry, None, len(first.cells))


def _column(header: Row, wanted: str | None, usual: Sequence[str]) -> int | None:
    names = [cell.strip().lower() for cell in header.cells]
    for name in [wanted.strip().lower()] if wanted else usual:
        if name in names:
            return names.index(name)
    return None
