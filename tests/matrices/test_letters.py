"""Named models in their papers' letters."""

import pytest
import sympy as sp

import rmtsym as rs
from rmtsym.models.matrices.letters import letter_names, matrices_of

c, c1, c2, h1, h2 = sp.symbols("c c1 c2 h1 h2")
ANY = rs.Wishart(population=rs.Spectrum.generic())
STEIN = "tr(S Sigma^-1) - logdet(S Sigma^-1) - p"
FIELDS = ("center", "mean", "spike_shift", "variance")


def assert_same(one, other, fields=FIELDS):
    assert [float(getattr(one, name)) for name in fields] == pytest.approx(
        [float(getattr(other, name)) for name in fields], rel=1e-8, abs=1e-9
    )


@pytest.mark.parametrize(
    ("statistic", "f", "model"),
    [
        ("tr((X X^*/n + 1)^-1)", "1/(x + 1)", rs.Wishart("1/2", population=[1, 3], kurtosis=1)),
        ("logdet(X X^*/n)", "log(x)", rs.Wishart("1/2", population=[2], spikes=[5], field="complex")),
        ("logdet(X X^*/n + 1)", "log(x + 1)", rs.Wishart(2, population=rs.Spectrum.ar1("1/2"))),
        ("logdet(S1 + S2) - logdet(S2)", "log(1 + x)", rs.Fisher("3/2", "1/3", kurtosis=(1, -1))),
        ("logdet(S1 + S2) - logdet(S2)", "log(1 + x)", rs.Fisher("3/2", "1/3", population=[1, 3])),
        ("logdet(S1 + S2) - logdet(S2)", "log(1 + x)", rs.Fisher("3/2", 0, spikes=[4])),
        ("tr(H (H + E)^-1)", "x", rs.Beta("3/2", "4/3", kurtosis=(1, 2))),
        ("logdet(W/sqrt(p) + P + 4)", "log(x + 4)", rs.Wigner([2, -1], kurtosis=1)),
        ("logdet(X X^*/n + 1)", "log(x + 1)", rs.Separable("1/2", population=[1, 3], weights=[0, 1, 2], kurtosis=1)),
        ("logdet(Y Y^* + 1)", "log(x + 1)", rs.SignalPlusNoise(2, signal=[0, 0, 0, 1, 2], noise=2)),
        ("logdet(Y Y^* + 1)", "log(x + 1)", rs.SignalPlusNoise("1/2", spikes=[3], noise=2)),
    ],
)
def test_the_letters_make_the_model(statistic, f, model):
    letters = matrices_of(model)
    assert set(letters.origin[1]) <= letter_names(model)
    assert_same(rs.integrate(statistic, letters, None), rs.integrate(f, model, None))


@pytest.mark.parametrize("arguments", [{"population": [1, 3]}, pytest.param({"spikes": [3]}, marks=pytest.mark.slow)])
def test_steins_loss_does_not_depend_on_sigma(arguments):
    white = rs.integrate("x - log(x) - 1", rs.Wishart("1/2"), None)
    assert_same(rs.integrate(STEIN, rs.Wishart("1/2", **arguments), None), white)
    assert_same(rs.derive(STEIN, rs.Wishart("1/2", **arguments)).evaluate(12), white)


def test_a_generic_population_gives_its_moments():
    found = rs.derive("tr(S - Sigma)^2", ANY)
    # E tr(S − Σ)² = (tr Σ² + (tr Σ)²)/n.
    assert (found.center, found.mean) == (c * h1**2, c * h2)
    assert rs.check("tr(S Sigma^-1)", ANY, center=1, variance="2*c").verdict == "proved"


def test_two_samples_need_no_inverse():
    found = rs.derive("tr(S1 - S2)^2", rs.Fisher())
    assert (found.center, found.domain) == (c1 + c2, (c1 > 0) & (c2 > 0))
    assert_same(found.evaluate(c1=3, c2=2), rs.integrate("tr(S1 - S2)^2", rs.Fisher(), None, c1=3, c2=2))
    assert repr(rs.Fisher()) in str(found) and "taken to be I" in str(found)


def test_the_callers_symbols_are_kept():
    y = sp.Symbol("y", positive=True)
    assert rs.derive("tr(S - Sigma)^2", rs.Wishart(y)).center == y


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (rs.Mixture(mixing=[1, 2]), "weights are random"),
        (rs.Elliptical(), "random radii"),
        (rs.Correlation(), "diagonal of S"),
        (rs.Wishart(field="quaternion"), "quaternions"),
        (rs.Wishart(population=[1, 3], kurtosis=1, root="rotated"), "must be diagonal"),
        (rs.Wishart(population=[1, 3], spikes=[5]), "average eigenvalue"),
        (rs.Wishart(population=rs.Wishart("1/2")), "population is a model"),
        (rs.Wigner(diagonal=1), "on its diagonal"),
        (rs.SignalPlusNoise(signal=rs.Spectrum.ar1("1/2")), "as a list"),
        (rs.Wishart() + rs.Wigner(), "single named model"),
    ],
)
def test_what_has_no_exact_counterpart_is_refused(model, cause):
    with pytest.raises(rs.UnsupportedError, match=cause):
        matrices_of(model)


def test_several_traces_with_spikes_by_residues_and_by_the_pencil():
    model = rs.Wishart("1/2", spikes=[3], kurtosis=1)
    statistics = ["tr(Sigma {S})/tr(Sigma^2 ({S} + 1)^-1)", "tr(({S} - 2 Sigma)^2)"]
    by_residues = rs.derive([text.format(S="S") for text in statistics], model).evaluate(12)
    by_pencil = rs.integrate([text.format(S="(X X^*/n)") for text in statistics], model, None)
    assert float(by_residues.covariance[0, 1]) == pytest.approx(by_pencil.covariance[0][1], rel=1e-8)
    for name in FIELDS:
        assert list(map(float, getattr(by_residues, name))) == pytest.approx(list(getattr(by_pencil, name)), rel=1e-8)


def test_a_function_of_s_that_no_pencil_has():
    model = rs.Wishart("1/2", population=[1, 3])
    assert rs.derive("tr(Sigma log(S))", model).center == rs.trace(["Sigma", "log(S)"], model).center
    entropy = rs.derive("tr(Sigma (log(Sigma) - log(S)))", model)
    assert entropy.center.has(sp.log(3)) and entropy.kinds["center"] == "integral"
    # By Jensen's inequality, as S has the mean Σ.
    assert rs.integrate("tr(Sigma log(S + 1))", model, None).center < (sp.log(2) + 3 * sp.log(4)) / 2
    for statistic in ("tr(Sigma log(S + Sigma))", "tr((Sigma log(S))^3)"):
        with pytest.raises(rs.UnsupportedError, match="not rational"):
            rs.derive(statistic, model)


@pytest.mark.slow
def test_traces_with_different_weights_vary_together():
    found = rs.derive("tr(Sigma log(S) - S Sigma^-1)", rs.Wishart("1/2", population=[1, 3], kurtosis=1))
    assert found.verify(6, simulate=True).ok
    assert_same(found.evaluate(10), rs.integrate("tr(Sigma log(S) - S Sigma^-1)", found.model, None))
