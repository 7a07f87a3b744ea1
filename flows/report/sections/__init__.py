"""A module for each section of the page. Each has `section(result)`, a template, and mostly a script."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Section:
    """`text` goes to the section's template, and `charts` to its script. None means nothing to show."""

    text: dict[str, Any] | None
    charts: dict[str, Any] | None = None
