"""A result as one HTML file that opens offline."""

from flows.report.page import html_report

__all__ = ["html_report"]
