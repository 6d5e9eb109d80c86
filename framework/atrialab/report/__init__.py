"""Figures and pages of results."""

from atrialab.report._figure import draw_tracing as draw_tracing
from atrialab.report._figure import plot_result
from atrialab.report._figure import save_figure as save_figure
from atrialab.report._figure import shown as shown
from atrialab.report._mean_wave import draw_mean_wave as draw_mean_wave
from atrialab.report._page import render_page as render_page

__all__ = ["plot_result"]
