import matplotlib
import numpy as np
import pytest
from support import run, run_json

import rmtsym as rs

matplotlib.use("agg")


def line(ax, label):
    return next(item for item in ax.lines if item.get_label() == label).get_xydata()


def test_the_contour_parts_the_bulk_from_the_pole_and_its_preimages_are_reciprocal():
    plane, circle = rs.plots.contour("rlrt", rs.Wishart(c="1/4"), lam="1/2").axes
    loop = line(plane, "contour")[:, 0]
    assert line(plane, "singularity of $f$")[0, 0] == -1 < loop.min() < 0.25 < 2.25 < loop.max()
    assert line(circle, "outside")[0, 0] * line(circle, "inside")[0, 0] == pytest.approx(1)


def test_the_histogram_has_the_mass_of_the_bulk():
    (ax,) = rs.plots.density(rs.Wishart(c=2, spikes=[6]), p=100, rng=0).axes
    heights, edges, _ = ax.patches[0].get_data()
    assert heights @ np.diff(edges) == pytest.approx(0.5)
    assert line(ax, "limit of a spike")[0, 0] == pytest.approx(6 + 2 * 6 / 5)


def test_the_support_splits_at_small_ratios():
    (ax,) = rs.plots.support(rs.Wishart(c=1, population=rs.Spectrum([1, 9])), [0.1, 5]).axes
    assert len(ax.collections) == 3


def test_formulas_stop_at_the_domain_and_meet_the_integrated_points():
    variance = rs.plots.formulas(rs.derive("clrt"), "c", [0.25, 0.5, 2], p=10, replications=20).axes[2]
    assert line(variance, "formula") == pytest.approx(line(variance, "integrated"))
    assert line(variance, "formula")[:, 0].tolist() == [0.25, 0.5]


@pytest.mark.mostly_slow
@pytest.mark.parametrize(
    "arguments",
    [
        "derive clrt --no-verify",
        "derive rlrt --no-verify --at c=2,lam=1/2",
        "derive rlrt --no-verify --at c=2 --over lam=0.1:0.9",
        "law --c 1/2 --spikes 4 --p 50",
        "law --c 1/2 --population 1,9 --split",
        "simulate clrt --c 1/2 --p 10 --replications 20",
        "power clrt --n 60 --p 20 --spikes 3",
        "test john tests/data/x60x12.csv",
    ],
)
def test_the_command_draws(arguments, tmp_path):
    result = run(*arguments.split(), "--plot", tmp_path / "picture.png")
    assert result.exit_code == 0, result.output
    assert (tmp_path / "picture.png").read_bytes().startswith(b"\x89PNG")


def test_a_bad_file_name_is_explained(tmp_path):
    assert ".png" in run("law", "--c", "1/2", "--plot", tmp_path / "picture.doc").output
    assert "cannot write" in run("law", "--c", "1/2", "--plot", tmp_path / "absent" / "picture.png").output


def test_the_simulate_command_agrees_with_the_theory():
    drawn = run_json("simulate", "x", "--c", "1/2", "--p", "20")
    assert abs(drawn["variance"] - drawn["theory_variance"]) < 4 * drawn["variance_error"]
