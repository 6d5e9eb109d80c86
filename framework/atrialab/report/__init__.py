"""Figures and the HTML page."""

from atrialab.report._figure import plot_result

__all__ = ["plot_result"]
