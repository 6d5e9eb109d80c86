"""Figures of results."""

from atrialab.report._figure import plot_result

__all__ = ["plot_result"]
