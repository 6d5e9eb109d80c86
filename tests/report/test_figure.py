import numpy as np
import pytest
from matplotlib import pyplot

import atrialab
from atrialab.datasets import simulate
from atrialab.report import plot_result


@pytest.fixture(scope="module")
def detection():
    case = simulate("complete-block", seed=1)
    long = atrialab.Record(np.tile(case.record.signal, (6, 1)), case.record.fs, case.record.leads)
    yield atrialab.detect(long, "combiner+threshold", marks=np.add(case.marks[0], 3 * case.record.duration))
    pyplot.close("all")


def test_the_figure_opens_on_the_mark_and_shows_its_waves(detection):
    leads, source = detection.plot().axes
    start, end = source.get_xlim()
    assert leads.get_xlim() == (start, end) and start < detection.marks[0][0] < end == start + 10
    assert tuple(label.get_text() for label in leads.get_yticklabels()) == detection.record.leads
    (drawn,) = (line.get_xdata() for line in source.lines if line.get_label() == "Detected wave")
    assert drawn.tolist() == [time for time in detection.times if start <= time <= end]


def test_a_wide_view_keeps_every_peak(detection):
    figure = plot_result(detection.separation, 0, detection.record.duration)
    drawn = figure.axes[1].lines[0].get_ydata()
    assert len(drawn) < len(detection.separation.source) and drawn.max() == detection.separation.source.max()


def test_nothing_to_draw_is_refused(detection):
    with pytest.raises(atrialab.InputError, match="nothing to show"):
        plot_result(detection, start=1000)
    with pytest.raises(atrialab.InputError, match="only a result"):
        atrialab.Detection([1.0]).plot()
