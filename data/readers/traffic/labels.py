"""A table's unused labels, kept to explain why two rows give one name two values."""

from dataclasses import dataclass

import numpy as np

from data.model.arrays import Integers
from data.model.errors import listed
from data.readers.tables.table import Column
from data.readers.traffic.options import setting


@dataclass(frozen=True, eq=False)
class Labels:
    naming: list[str]
    """The headers that the names come from."""
    unused: list[Column]
    lines: Integers

    def at(self, line: int) -> dict[str, str]:
        """One line's labels by their header, but for columns that only number the rows."""
        row = int(np.argmax(self.lines == line))
        return {
            each.name: each.cells[row].as_py()
            for each in self.unused
            if not (len(each.coded.texts) == len(self.lines) > 12 and each.cells[row].as_py().isdigit())
        }


def how_to_tell_apart(labels: Labels, line: int, other_labels: Labels, other_line: int) -> str | None:
    """The columns in which two lines differ, and the setting that makes them part of the name."""
    one, other = labels.at(line), other_labels.at(other_line)
    differing = [name for name in one if other.get(name, one[name]) != one[name]]
    if not differing:
        return None
    settings = " or ".join(f'"{"+".join([name, *labels.naming])}"' for name in differing[:3])
    return (
        f"The rows differ in {listed(differing)}. If they are different cells, set "
        f"{setting('region_column')} to {settings}."
    )
