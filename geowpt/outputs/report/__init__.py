"""The printable reports: each one HTML file with no script, whose maps and plots are SVG."""

from geowpt.outputs.report.study import report_html

__all__ = ["report_html"]
