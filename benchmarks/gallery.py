"""Draw the pictures of the manual into docs/pictures."""

from pathlib import Path

import numpy as np

import rmtsym as rs

FOLDER = Path(__file__).parent.parent / "docs" / "pictures"


def main() -> None:
    two_values = rs.Wishart(c="1/5", population=rs.Spectrum([1, 4]))
    spiked = 0.01 * np.random.default_rng(0).standard_normal((400, 100)) * np.sqrt(np.r_[99, 4, 2.5, np.ones(97)])
    rng = np.random.default_rng(0)
    factors = 0.25 * rng.standard_normal((400, 4)) @ rng.standard_normal((4, 100))
    unequal = factors + rng.standard_normal((400, 100)) * np.sqrt(np.linspace(0.3, 2, 100))
    figures = {
        "contour": rs.plots.contour("log(1 + x) + 1/(x^2 + 4)", rs.Wishart(c="1/2")),
        "density": rs.plots.density(rs.Wishart(c="1/2", spikes=[3, 4]), p=600, rng=0),
        "fit": rs.plots.fit(rs.stats.fit_spiked(spiked)),
        "parallel": rs.plots.fit(rs.stats.fit_spiked(unequal)),
        "support": rs.plots.support(two_values),
        "formulas": rs.plots.formulas(rs.derive("clrt"), "c", np.linspace(0.1, 0.8, 36), p=40),
        "power": rs.plots.power(
            {"cLRT": "clrt", "rLRT, λ = 0.5": "(x - 1)/2 - log((x + 1)/2)"},
            np.linspace(1, 8, 29),
            lambda a: {"spikes": [a]},
            "spike",
            n=101,
            p=80,
        ),
        "qq": rs.plots.qq(rs.simulate("clrt", rs.Wishart(c="1/2"), p=50, rng=0)),
    }
    FOLDER.mkdir(exist_ok=True)
    for name, figure in figures.items():
        figure.savefig(FOLDER / f"{name}.png", dpi=110)


if __name__ == "__main__":
    main()
