"""How the product tells users that something is wrong, or was assumed."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from difflib import get_close_matches


class InputError(ValueError):
    """Bad input. The message names the place, the cause and the cure."""


@dataclass(frozen=True)
class Notice:
    """Something assumed, mended or doubtful. Programs may rely on `code`; `message` is for people."""

    code: str
    message: str


@contextmanager
def placed(place: object) -> Iterator[None]:
    """Name the place in the errors of code that does not know it."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def listed(names: Iterable[object], most: int = 5) -> str:
    """Quote a few names, and count the rest."""
    quoted = [f'"{name}"' for name in names]
    rest = f" and {len(quoted) - most} more" if len(quoted) > most else ""
    return ", ".join(quoted[:most]) + rest


def suggestion(name: str, known: Iterable[str], lead: str = "Use one of") -> str:
    """A sentence that offers the nearest known name, or else lists some after `lead`."""
    by_folded = {each.casefold(): each for each in known}
    nearest = get_close_matches(name.casefold(), by_folded, n=1)
    if nearest:
        return f'Did you mean "{by_folded[nearest[0]]}"?'
    return f"{lead} {listed(by_folded.values(), 12)}."
