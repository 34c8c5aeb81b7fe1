"""The picture of a fit shows the count that was printed."""

import matplotlib
import numpy as np
import pytest

import rmtsym as rs

matplotlib.use("Agg")


def factors(n, p, strengths, spread):
    rng = np.random.default_rng(0)
    signal = rng.standard_normal((n, len(strengths))) @ (rng.standard_normal((p, len(strengths))) * strengths).T
    return signal + rng.standard_normal((n, p)) * np.geomspace(1 / spread, spread, p)


DATA = {
    "no signal": factors(100, 20, [], 1),
    "near and far": factors(400, 100, [1, 0.12], 1),
    "unequal noise": factors(2500, 25, [1, 1, 0.8], 1.5),
    "wide": factors(30, 90, [2, 2], 1.5),
    "units": factors(200, 12, [1], 1) * np.geomspace(1, 1e3, 12),
    "one sum": factors(200, 16, [2, 2], 1) @ (np.eye(16) - 1 / 16),
}


@pytest.mark.parametrize(("method", "alpha"), [("white", 0.01), ("white", 0.6), ("parallel", 0.01)])
@pytest.mark.parametrize("x", DATA.values(), ids=DATA)
def test_the_marks_are_the_eigenvalues_right_of_the_line(x, method, alpha):
    from matplotlib import pyplot

    found = rs.stats.fit_spiked(x, alpha, method=method)
    figure = rs.plots.fit(found)
    (ax,) = figure.axes
    (cutoff,) = (line.get_xdata()[0] for line in ax.lines if line.get_linestyle() == ":")
    marks = [place for line in ax.lines if line.get_marker() == "v" for place in line.get_xdata()]
    assert len(marks) == found.count == sum(value > cutoff for value in found.eigenvalues)
    assert all(cutoff < place <= ax.get_xlim()[1] for place in marks)
    assert ax.patches[0].get_data().edges[-1] <= cutoff * (1 + 1e-12) <= ax.get_xlim()[1]
    curves = [line.get_xdata() for line in ax.lines if line.get_linestyle() == "-"]
    assert max(map(max, curves)) == pytest.approx(found.edge, rel=1e-5)
    pyplot.close(figure)


@pytest.mark.parametrize("n", [96, 101, 106])
def test_the_peak_near_zero_does_not_flatten_the_histogram(n):
    from matplotlib import pyplot

    x = factors(n, 100, [], 1)
    for figure in (rs.plots.fit(rs.stats.fit_spiked(x)), rs.plots.sample(x)):
        (ax,) = figure.axes
        assert 1 < ax.get_ylim()[1] / ax.patches[0].get_data().values.max() < 1.6
        pyplot.close(figure)
