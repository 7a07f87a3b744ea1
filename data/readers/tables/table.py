"""A table of text, whatever file it came from."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from data.model.arrays import Integers, Mask
from data.model.errors import InputError, Notice, suggestion
from data.readers.tables.cells import Kind, folded, kind_of, words

_SAMPLE_ROWS = 60


@dataclass(frozen=True, eq=False)
class DictionaryColumn:
    """A column as its distinct texts, and for each row the number of its text.

    Ten million rows hold few distinct times and names, so each is looked at only once.
    """

    texts: pd.Series
    codes: Integers

    @staticmethod
    def of(cells: pa.ChunkedArray) -> "DictionaryColumn":
        encoded = cells.dictionary_encode().combine_chunks()
        return DictionaryColumn(pd.Series(encoded.dictionary, dtype="str"), encoded.indices.to_numpy())

    def joined(self, other: "DictionaryColumn", between: str = " ") -> "DictionaryColumn":
        """Each row's two texts as one."""
        codes, pairs = pd.factorize(self.codes.astype(np.int64) * len(other.texts) + other.codes)
        left = self.texts.take(pairs // len(other.texts)).reset_index(drop=True)
        right = other.texts.take(pairs % len(other.texts)).reset_index(drop=True)
        return DictionaryColumn((left + between + right).str.strip(), codes)

    def text(self, row: int) -> str:
        return self.texts[self.codes[row]]


@dataclass(frozen=True, eq=False)
class Column:
    """A header, and the trimmed cells under it."""

    name: str
    cells: pa.ChunkedArray
    unit: str = ""
    """What a row of units under the header says, if there is one."""

    @cached_property
    def coded(self) -> DictionaryColumn:
        return DictionaryColumn.of(self.cells)

    @cached_property
    def sample(self) -> list[str]:
        """Cells from all over the column."""
        count = len(self.cells)
        if count <= _SAMPLE_ROWS:
            return self.cells.to_pylist()
        if self.cells.num_chunks == 1:  # of several chunks, take would first make one
            return self.cells.take(sample_rows(count)).to_pylist()
        return [self.cells[row].as_py() for row in sample_rows(count).tolist()]

    @cached_property
    def kind(self) -> Kind:
        """What the column mostly holds. A few words among numbers are ways to say "missing"."""
        kinds = [kind_of(cell) for cell in self.sample]
        texts = [cell for cell, kind in zip(self.sample, kinds, strict=True) if kind is Kind.TEXT]
        numbers, times = kinds.count(Kind.NUMBER), kinds.count(Kind.TIME)
        if times and times >= max(numbers, len(set(texts)) / 2):
            return Kind.TIME
        if numbers and numbers >= len(set(texts)):
            return Kind.NUMBER
        return Kind.TEXT if texts else Kind.MISSING


@dataclass(frozen=True, eq=False)
class Table:
    """Columns of one length. Until its header is found, a table's columns have no names."""

    file: str
    columns: tuple[Column, ...]
    lines: Integers
    """Each row's number in the file, from 1."""
    separator: str = ""
    """Empty where the file has typed cells and not lines of text."""
    sheet: str | None = None
    notices: tuple[Notice, ...] = ()
    titles: tuple[str, ...] = ()
    """The rows above the header."""

    @property
    def place(self) -> str:
        """The file, and the sheet if any, for messages."""
        return self.file if self.sheet is None else f'{self.file}, sheet "{self.sheet}"'

    @property
    def named(self) -> bool:
        return any(column.name for column in self.columns)

    @property
    def row_word(self) -> str:
        return "line" if self.separator else "row"

    def at(self, row: int) -> str:
        """Where a row is, for messages."""
        return f"{self.place}, {self.row_word} {self.lines[row]}"

    def row(self, row: int) -> list[str]:
        return [column.cells[int(row)].as_py() for column in self.columns]

    def rows_where(self, kept: Mask) -> "Table":
        if kept.all():
            return self
        mask = pa.array(kept)
        columns = tuple(replace(column, cells=column.cells.filter(mask)) for column in self.columns)
        return replace(self, columns=columns, lines=self.lines[kept])

    def noting(self, code: str, text: str) -> "Table":
        return replace(self, notices=(*self.notices, Notice(code, f"{self.place}: {text}")))

    def find(self, name: str) -> Column | None:
        """The column that a user means by `name`, in whatever letter case and spacing."""
        for form in (str, folded, words):
            found = [column for column in self.columns if form(column.name) == form(name)]
            if found and form(name):
                if len(found) > 1:
                    raise InputError(f'{self.place}: {len(found)} columns are called "{name}". Rename one.')
                return found[0]
        return None

    def column(self, name: str, setting: str) -> Column:
        """The column that a setting names."""
        found = self.find(name)
        if found is None:
            cure = suggestion(name, [column.name for column in self.columns if column.name])
            raise InputError(f'{self.place}: there is no column "{name}", which {setting} names. {cure}')
        return found


@lru_cache(maxsize=8)
def sample_rows(count: int) -> Integers:
    """The rows that `Column.sample` shows."""
    if count <= _SAMPLE_ROWS:
        return np.arange(count)
    return np.sort(np.random.default_rng(0).choice(count, _SAMPLE_ROWS, replace=False))


def filled(cells: pa.ChunkedArray) -> Mask:
    """Which cells are not blank."""
    return pc.not_equal(cells, "").to_numpy()


def trimmed(cells: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    """Cells as text, without padding."""
    text = pc.utf8_trim(pc.cast(cells, pa.string()).fill_null(""), " \t\r\n\0\x1a\xa0\u3000\ufeff")
    return text if isinstance(text, pa.ChunkedArray) else pa.chunked_array([text])


def without_blanks(table: Table) -> Table:
    """The table without its empty rows, and without columns that have neither a name nor a cell."""
    any_filled = np.zeros(len(table.lines), dtype=bool)
    columns = []
    for column in table.columns:
        mask = filled(column.cells)
        any_filled |= mask
        if column.name or mask.any():
            columns.append(column)
    return replace(table, columns=tuple(columns)).rows_where(any_filled)
