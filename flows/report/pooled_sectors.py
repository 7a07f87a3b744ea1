"""What "No drones are needed" rests on, where sites have no azimuth."""

from flows.store.result import Result


def pooled_sectors(result: Result) -> str | None:
    """The warning that sectors were pooled, and how to undo it."""
    return next((each.message for each in result.warnings if each.code == "pooled-sectors"), None)
