"""The values that a starter scenario marks as guesses, and that are marked so still."""

import re
from collections.abc import Collection
from pathlib import Path

from data.model.errors import Notice

GUESSES_LEFT = "guesses-left"

_TABLE = re.compile(r"\s*\[+\s*([\w.-]+)\s*\]+")
_KEY = re.compile(r"\s*([\w.-]+)\s*=")
_MARKED = re.compile(r"""(?:"(?:\\.|[^"\\])*"|'[^']*'|[^#"'])*#\s*GUESS\b""")


def guesses_left(text: str, file: Path, overridden: Collection[str]) -> tuple[Notice, ...]:
    """A mark on a table's heading stands for the whole table. A key that is overridden is no guess."""
    table, marked = "", []
    for line in text.splitlines():
        if heading := _TABLE.match(line):
            table, name = f"{heading[1]}.", f"[{heading[1]}]"
        elif key := _KEY.match(line):
            name = table + key[1]
        else:
            continue
        if _MARKED.match(line) and name not in overridden:
            marked.append(name)
    if not marked:
        return ()
    message = (
        f"{file.name} still marks these as guesses, and the plan rests on them: "
        f"{', '.join(dict.fromkeys(marked))}. Correct each, and delete its GUESS."
    )
    return (Notice(GUESSES_LEFT, message),)
