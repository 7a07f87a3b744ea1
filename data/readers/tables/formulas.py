"""Keeps users' names as text when a spreadsheet opens one of our CSV files."""

_GUARDED = ("=", "+", "-", "@", "'")


def guard_cell(name: str) -> str:
    """Put an apostrophe before a name that a spreadsheet would take for a formula."""
    return f"'{name}" if name.startswith(_GUARDED) else name


def unguard_cell(cell: str) -> str:
    """Undo `guard_cell`. A name such as 's-Hertogenbosch in someone else's file keeps its apostrophe."""
    return cell[1:] if cell.startswith("'") and cell[1:].startswith(_GUARDED) else cell
