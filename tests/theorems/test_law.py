import numpy as np
import pytest
import sympy as sp
from scipy.linalg import toeplitz
from support import assert_digits, run_json

import rmtsym as rs
from rmtsym import Spectrum
from rmtsym.drawing.ensembles import Ensemble


@pytest.mark.parametrize(
    ("c", "mixing", "printed", "decimals"),
    [
        (0.5, [1], [0.0858, 2.9142], 4),
        (0.5, {2.5: 0.25, 0.5: 0.75}, [0.0576, 4.0674], 4),
        (0.5, [1, 9], [0.2, 18.5], 1),
        (2, [1, 9], [0.26, 3.56, 5.14, 41.04], 2),
        (2, {0.5: 0.4, 5: 0.6}, [0.1450, 1.5618, 2.3027, 24.1683], 4),
        (10, {0.2: 0.3, 0.7: 0.4, 1: 0.3}, [1.2223, 2.5178, 4.2013, 14.5272], 4),
    ],
)
def test_supports_that_li_and_yao_quote(c, mixing, printed, decimals):
    assert np.round(np.ravel(rs.law(rs.Mixture(c, mixing=mixing)).support), decimals).tolist() == printed


def test_the_support_splits_at_c0():
    (c0,) = rs.splitting_ratios(rs.Mixture(mixing=[1, 9]))
    assert round(c0, 4) == 1.1808
    assert [len(rs.law(rs.Mixture(c0 + step, mixing=[1, 9])).support) for step in (-1e-9, 1e-9)] == [1, 2]
    assert rs.splitting_ratios(rs.Wishart(population=[1, 9])) == pytest.approx([1 / c0])


def test_known_faults_of_other_packages():
    assert rs.law(rs.Wishart(2)).cdf([-1, 0.1, 6]).tolist() == [0, 0.5, 1]
    ar1 = rs.law(rs.Wishart(0.6, population=Spectrum.ar1(0.5, 300)))
    assert ar1.support() == pytest.approx((0.0281814506818, 5.1346715987), rel=1e-11)
    # The peak, at x = 0.054, against a histogram of simulated eigenvalues.
    root, rng = np.linalg.cholesky(toeplitz(0.5 ** np.arange(300))), np.random.default_rng(0)
    values = np.concatenate([np.linalg.svdvals(root @ rng.standard_normal((300, 500))) ** 2 / 500 for _ in range(10)])
    assert ar1.pdf(np.linspace(0, 6, 5000)).max() == pytest.approx(np.mean(abs(values - 0.06) < 0.015) / 0.03, rel=0.06)


MODELS = [
    rs.Wishart(0.5),
    rs.Wishart(2, population=[3]),
    rs.Fisher(2, 0.25),
    rs.Wigner(),
    rs.Wishart(0.1, population=[1, 9]),
    rs.Wishart(2, population={0: 0.6, 1: 0.2, 9: 0.2}),
    rs.Wishart(0.6, population=Spectrum.ar1(0.5)),
    rs.Mixture(2, mixing=[1, 9]),
    rs.Mixture(0.5, mixing=[1, 2], population=[1, 30]),
    rs.Mixture(3, mixing=[1, 20], population={1: 0.8, 2: 0.2}),
]


@pytest.mark.parametrize("model", MODELS, ids=repr)
def test_the_parts_of_a_law_fit_together(model):
    law = rs.law(model)
    angle = (np.arange(600) + 0.5) * np.pi / 600
    points = [(a + b) / 2 - (b - a) / 2 * np.cos(angle) for a, b in law.support]
    weights = [
        (b - a) / 2 * np.sin(angle) * np.pi / 600 * law.pdf(x) for (a, b), x in zip(law.support, points, strict=True)
    ]
    assert [w.sum() for w in weights] == pytest.approx(law.masses, rel=1e-10)
    x, weights = np.concatenate(points), np.concatenate(weights)
    assert weights @ x**3 == pytest.approx(law.moment(3), rel=1e-10, abs=1e-14)
    for z in (1 - 2j, -3):
        assert weights @ (1 / (x - z)) - law.atom / z == pytest.approx(law.stieltjes(z), rel=1e-10)
    np.testing.assert_allclose(law.cdf(x), law.atom + np.cumsum(weights) - weights / 2, atol=2e-5)
    q = np.array([0.71, 0.93, 1 - 1e-9])
    np.testing.assert_allclose(law.cdf(law.ppf(q)), q, rtol=1e-12)


@pytest.mark.parametrize("model", [MODELS[0], MODELS[4], MODELS[8]], ids=repr)
def test_any_digits(model):
    precise, rough = rs.law(model, digits=40), rs.law(model)
    assert_digits(precise.cdf(precise.ppf("0.3")), "0.3", 38)
    assert_digits(rough.pdf(1.25), precise.pdf("5/4"), 13)


def test_exact_edges():
    assert rs.law(rs.Wishart(2)).exact_support == ((3 - 2 * sp.sqrt(2), 3 + 2 * sp.sqrt(2)),)
    law = rs.law(MODELS[4], digits=60)
    assert_digits(law.support[1][0], law.exact_support[1][0], 60)


def test_system_9_against_eigenvalues():
    rng, p, n = np.random.default_rng(0), 600, 1200
    data = (
        np.sqrt(np.repeat([1, 30], p // 2))[:, None] * rng.standard_normal((p, n)) * np.sqrt(np.repeat([1, 2], n // 2))
    )
    values = np.linalg.eigvalsh(data @ data.T / n)
    assert abs(rs.law(MODELS[8]).cdf(values) - (np.arange(p) + 0.5) / p).max() < 0.01


def test_spikes():
    distant, close, small = rs.law(rs.Wishart("1/4", spikes=[3, 1.2, 0.25])).spikes
    assert (distant.distant, distant.location, distant.threshold) == (True, 3.375, 1.5)
    assert (close.distant, close.location) == (False, 2.25)
    assert (small.location, small.threshold) == (pytest.approx(1 / 6), 0.5)
    assert rs.law(rs.Wishart(2, population=[1, 2])).spike(1.5).location is None


def test_bad_points():
    law = rs.law(rs.Wishart(2))
    for call in (lambda: law.ppf(1.5), lambda: law.pdf(np.nan), lambda: law.stieltjes(0), lambda: rs.law(rs.Wishart())):
        with pytest.raises(rs.InputError):
            call()


def test_the_command():
    data = run_json("law", "--mixing", "1:1/2,9:1/2", "--c", 2, "--cdf", "4", "--split", "--digits", 20)
    assert data["cdf"]["4"] == "0.75" and data["atom"] == "0.5" and data["splitting_ratios"][0].startswith("1.1808")


@pytest.mark.parametrize("model", [rs.Wishart(0.5), rs.Wigner(), rs.Wishart(0.1, population=[1, 9])])
def test_tails_in_float64_keep_their_leading_digits(model):
    law, precise = rs.law(model), rs.law(model, 20)
    low, high = law.support()
    assert law.cdf(low + 1e-9) == pytest.approx(float(precise.cdf(sp.Rational(low + 1e-9))), rel=1e-5, abs=0)
    assert law.sf(high - 1e-9) == pytest.approx(float(precise.sf(sp.Rational(high - 1e-9))), rel=1e-5, abs=0)


def test_the_other_methods_of_a_scipy_distribution():
    law = rs.law(rs.Wishart(0.5))
    assert law.cdf(law.interval(0.9)) == pytest.approx([0.05, 0.95])
    assert law.sf(law.isf(0.2)) == pytest.approx(0.2)
    assert law.expect("x^2") == pytest.approx(law.moment(2))
    assert law.logpdf([0, 1]).tolist() == [-np.inf, np.log(law.pdf(1))]


@pytest.mark.slow
def test_a_density_that_fades_at_its_ends():
    # The edge's preimage is then the density's own end: z(2) = 2 + 2c ∫ t/(2 − t) dH = 2.08.
    model = rs.Wishart(0.01, population=Spectrum.density("30 (x - 1)^2 (2 - x)^2", 1, 2))
    assert rs.law(model).support[0] == pytest.approx((0.965, 2.08), rel=1e-10)
    assert rs.law(model).cdf(1.2) == pytest.approx(float(rs.law(model, 12).cdf("1.2")), rel=1e-9)


@pytest.mark.slow
@pytest.mark.parametrize(("c", "density"), [(0.01, ("30 (x - 1)^2 (2 - x)^2", 1, 2)), (0.5, ("2x", 0, 1))])
def test_the_theorem_for_a_density_that_fades(c, density):
    assert rs.derive("log(1 + x)", rs.Wishart(c, population=Spectrum.density(*density))).verify(15).ok


def test_the_transform_on_the_real_axis_is_on_the_physical_sheet():
    values = np.round(10 ** np.random.default_rng(3).uniform(-2, 3, 60), 4)
    for c in (0.0025, 0.01, 0.1):
        law = rs.law(rs.Wishart(c, population=values))
        edges = np.ravel(law.support)
        x = (edges[:-1, None] + np.diff(edges)[:, None] * np.linspace(0.01, 0.99, 15)).ravel()
        np.testing.assert_allclose(law.stieltjes(x), law.stieltjes(x * (1 + 1e-11j)), rtol=1e-5)
        np.testing.assert_allclose(law.stieltjes(x).imag / np.pi, law.pdf(x), rtol=1e-8)


def test_one_scale_gives_the_wishart_support_even_where_gaps_are_narrow():
    values = [1, 30, 900, 27_000]
    for c in (0.9, 0.999, 1.001):
        mixture, wishart = rs.Mixture(c, mixing=[2], population=values), rs.Wishart(c, population=values)
        np.testing.assert_allclose(rs.law(mixture).support, 2 * np.array(rs.law(wishart).support), rtol=1e-8)


def test_a_mixture_whose_population_spans_decades():
    law = rs.law(rs.Mixture(1.56, mixing={0.65: 0.25, 1.3: 0.75}, population={0: 0.25, 0.0067: 0.25, 3.6: 0.5}))
    for low, high in law.support:
        x = np.linspace(low, high, 52)[1:-1]
        slope = (law.cdf(x * (1 + 1e-6)) - law.cdf(x * (1 - 1e-6))) / (2e-6 * x)
        assert law.pdf(x).min() > 0
        np.testing.assert_allclose(slope, law.pdf(x), rtol=1e-5)


def test_an_edge_on_an_atom():
    # The eigenvalues that are not 0 are those of a product with a square factor, so they pile up at 0.
    model = rs.Wishart(2) @ rs.Wishart(2)
    law = rs.law(model)
    assert law.support[0][0] == 0 and law.hard_edges == [0] and rs.law(model, 20).support[0][0] == 0
    assert law.pdf(1e-18) == pytest.approx(1e9 / (2 * np.pi), rel=1e-8)
    assert rs.extremes(model).verify(8).ok


def test_an_atom_inside_the_bulk():
    model = rs.Wigner() @ rs.Wishart(2)
    law, values = rs.law(model), Ensemble(model, 400).eigenvalues(np.random.default_rng(0))
    assert law.cdf([-1e-14, 0]) == pytest.approx([0.25, 0.75], rel=1e-12)
    assert law.median() == 0 and law.cdf(law.ppf([0.2, 0.8])) == pytest.approx([0.2, 0.8])
    assert law.pdf([0, 1e-9]) == pytest.approx(law.pdf(0.004), rel=1e-3)
    assert law.expect("abs(x)") == pytest.approx(abs(values).mean(), rel=0.02)


@pytest.mark.slow
def test_the_density_where_an_atom_is_or_is_about_to_form():
    assert rs.law(rs.Wigner() @ rs.Wishart(1)).pdf(0) == np.inf
    law = rs.law(rs.Beta(4, "1/2") @ rs.Wigner())
    assert law.cdf(0) == pytest.approx(7 / 8, rel=1e-13) and law.pdf(0) == pytest.approx(law.pdf(1e-3), rel=1e-3)
    assert rs.law(rs.Fixed([0, 1]) + rs.Fixed([0, 1])).pdf(1) == pytest.approx(1 / np.pi, rel=1e-13)


@pytest.mark.parametrize(
    ("model", "x"),
    [
        (3 * rs.Wishart("1/4") @ rs.Wishart(4).map("x/(x - 1/20)"), 2.52272385),
        (rs.Wishart("1/4").inverse() @ (rs.Fisher(2, "1/2", population=[2]) - rs.Wishart(1)), 0),
        (rs.Wishart("3/2").map("x/(x - 1/20)"), 2.65527),
    ],
    ids=range(3),
)
def test_an_inverse_brings_no_false_root(model, x):
    law = rs.law(model)
    before, at, after = law.cdf([x - 0.01, x, x + 0.01])
    assert before < at < after and law.pdf(x) == pytest.approx((after - before) / 0.02, rel=1e-3)


@pytest.mark.parametrize(("c1", "c2"), [(1, 900), pytest.param(1, 10**6, marks=pytest.mark.slow)])
def test_a_light_bulk_beside_a_heavy_atom(c1, c2):
    model = rs.Beta(c1, c2)
    assert len(rs.law(model).support) == 1
    assert rs.integrate("1 - x", model).center == pytest.approx(c1 / (c1 + c2), rel=1e-9)


def test_a_law_of_atoms_alone():
    assert rs.law(rs.Fixed([0, 3])).expect("x^2") == 4.5


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (rs.Fisher(), {"c1": 2, "c2": "1/3"}),
        (rs.Wishart(population=[1, "t"]), {"c": "1/10", "t": 9}),
        (rs.Fixed([0, "a"]) + rs.Fixed([0, 1]), {"a": 3}),
    ],
    ids=range(3),
)
def test_the_equation_with_symbols(model, values):
    exact, law = rs.exact_law(model), rs.law(model, **values)
    point, (z, m) = {sp.Symbol(name): sp.S(value) for name, value in values.items()}, sp.symbols("z m")
    assert abs(exact.equation.subs(point | {z: 1 + sp.I, m: law.stieltjes(1 + 1j)}).evalf()) < 1e-11
    roots, edges = sp.real_roots(exact.edge_polynomial.subs(point)), np.ravel(law.support)
    assert all(min(abs(float(root) - edge) for root in roots) < 1e-11 for edge in edges)
    if isinstance(model, rs.Fisher):
        assert [float(edge.subs(point)) for edge in exact.support[0]] == pytest.approx(edges)
    else:
        assert exact.support is None


def test_the_command_gives_the_equation_with_symbols():
    data = run_json("law", "--exact", "--population", "s", "--at", "s=2")
    assert sp.expand(sp.S(data["exact_support"][0][1]) - sp.S("2*(1 + sqrt(c))**2")) == 0
    with pytest.raises(rs.InputError, match="another name"):
        rs.exact_law(rs.Wishart("z"))


def test_a_quantile_is_not_caught_at_a_hard_edge():
    law, q = rs.law(rs.Fixed([2]) + -rs.Wishart(1)), [0.01, 0.13, 0.25, 0.37, 0.5, 0.77, 0.99]
    assert law.cdf(law.ppf(q)) == pytest.approx(q, rel=1e-10)
