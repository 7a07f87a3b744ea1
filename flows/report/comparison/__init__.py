"""`compare.html`: a comparison on one page, for a manager."""

from flows.report.comparison.page import comparison_html

__all__ = ["comparison_html"]
