"""A result as one HTML file that opens offline."""

from html import escape

from flows.store.result import Result


def html_report(result: Result) -> str:
    tables = "".join(each.to_html() for each in (result.methods, result.regions, result.shortfalls))
    warnings = "".join(f"<p>{escape(each.message)}</p>" for each in result.warnings)
    return f'<!doctype html><meta charset="utf-8"><title>uavplan</title>{warnings}{tables}'
