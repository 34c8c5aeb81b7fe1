"""Matrices by name are drawn by their definitions, and `simulate` takes every kind of statistic of them."""

import math
from itertools import repeat

import joblib
import numpy as np
import pytest
from simulated_matrices import LAWS, law

import rmtsym as rs
from rmtsym.drawing.dimensions import dimensions_for
from rmtsym.drawing.ensembles import Ensemble
from rmtsym.drawing.letters import DrawnLetters
from rmtsym.drawing.matrices import DrawnMatrices, dense
from rmtsym.drawing.observations import Batch
from rmtsym.errors import DomainError, InputError, UnsupportedError
from rmtsym.theorems.experiments import normal_targets
from rmtsym.theorems.requests.request import read_request
from rmtsym.theorems.results import entries_of

SAMPLE = "X = Gaussian(p, n)", "A = Fixed(p, [1, 4])", "u = Vector(p)", "S = A^(1/2) X X^* A^(1/2)/n"


def drawn(matrices, p, *texts, offset=None):
    """The letters as arrays by name, and the matrices of those texts in the same draw."""
    letters = DrawnLetters(matrices.setting, p, repeat(None), offset)
    trees = [*matrices.setting.letters, *map(matrices.matrix, texts)]
    values = list(map(dense, DrawnMatrices(trees, letters).draw(np.random.default_rng(0))))
    named = {letter.name: value for letter, value in zip(matrices.setting.letters, values, strict=False)}
    return named, values[len(named) :]


def test_trees_are_multiplied_as_written():
    matrices = rs.Matrices(*SAMPLE, "B = Fixed(p, n, [2, 3])", "C = Fixed(n, [1, 5, 7])", "p/n = 2/3", field="complex")
    texts = "(S + u u^* + 2)^-1 A", "B C B^* + A", "C B^* A X/sqrt(p)", "X^* B C/sqrt(p) + B^* B", "(S + 1)^(1/2)"
    letters, values = drawn(matrices, 4, *texts)
    x, a, b, c, u = (letters[name] for name in "XABCu")
    assert (a == np.diag([1, 1, 4, 4])).all() and (b == np.eye(4, 6) * [2, 2, 3, 3, 0, 0]).all()
    s = np.sqrt(a) @ x @ x.conj().T @ np.sqrt(a) * 2 / 3
    expected = np.linalg.inv(s + u @ u.T + 2 * np.eye(4)) @ a, b @ c @ b.T + a, c @ b.T @ a @ x
    for value, by_hand in zip(values, [*expected, x.conj().T @ b @ c + b.T @ b], strict=False):
        assert value == pytest.approx(by_hand)
    assert values[-1] @ values[-1] == pytest.approx(s + np.eye(4))


def test_functions_of_entries_are_drawn_as_they_are():
    matrices = rs.Matrices("X = Gaussian(p, n)", "p/n = 1/2")
    texts = "relu(X)/sqrt(p)", "entrywise(exp, X^T X/p)", "offdiag(entrywise(erf, X^T X/sqrt(p)))/sqrt(p)"
    letters, (features, kernel, hollow) = drawn(matrices, 4, *texts)
    x = 2 * letters["X"]
    assert features == pytest.approx(np.maximum(x, 0) / 2)
    assert kernel == pytest.approx(np.exp(x.T @ x / 4))
    assert not hollow.diagonal().any() and hollow[0, 1] == pytest.approx(math.erf(x[:, 0] @ x[:, 1] / 2) / 2)


@pytest.mark.parametrize("p", [16, 21, 30])
def test_vectors_are_in_general_position(p):
    statements = "A = Fixed(p, [1, 4])", "B = Fixed(p, n, [1, 2])", "u = Vector(p, [1/4, 3/4])", "v = Vector(p)"
    letters, _ = drawn(rs.Matrices(*statements, "w = Vector(n)", "p/n = 1/2"), p)
    a, b, u, v, w = (letters[name] for name in "ABuvw")
    assert [(x.T @ x).item() for x in (u, v, w)] == pytest.approx([1, 1, 1])
    assert [(u.T @ v).item(), (u.T @ a @ v).item(), (u.T @ b @ w).item(), u.sum()] == pytest.approx([0] * 4, abs=1e-12)
    assert (v.T @ a @ v).item() == pytest.approx(np.trace(a) / p)
    if p % 2 == 0:
        assert (u.T @ a @ u).item() == pytest.approx(1 / 4 + 3)


def test_offsets_average_to_the_setting():
    matrices = rs.Matrices("A = Fixed(p, [1, 4, 9])", "B = Fixed(n, [0, 1])", "p/n = 3/5")
    letters = [drawn(matrices, 10, offset=(k + 0.5) / 6)[0] for k in range(6)]
    assert np.mean([np.trace(found["A"]) for found in letters]) == pytest.approx(140 / 3)
    assert np.mean([len(found["B"]) for found in letters]) == pytest.approx(50 / 3)
    assert np.mean([np.trace(found["B"]) for found in letters]) == pytest.approx(25 / 3)


def test_arrays_are_repeated_in_blocks():
    block = np.array([[2, 1], [1, 3]])
    matrices = rs.Matrices("X = Gaussian(p, p)", "A = Fixed(p, [1, 4])", "u = Vector(p)", B=block)
    letters, _ = drawn(matrices.only_for([matrices.matrix("A + B")]), 4)
    assert (letters["B"] == np.kron(np.eye(2), block)).all() and list(letters["A"].diagonal()) == [1, 4, 1, 4]
    with pytest.raises(InputError, match="multiple of 2"):
        rs.simulate("tr(B X X^*)/p", matrices, p=5)
    with pytest.raises(UnsupportedError, match="general position"):
        rs.simulate("u^* B X X^* u/p", matrices, p=4)
    larger = rs.Matrices("X = Gaussian(p, p)", B=np.eye(7) + 1)
    assert [p % 7 for p in dimensions_for(larger, False)] == [0, 0, 0]


def test_a_batch_has_traces_at_the_order_p_and_forms_as_they_are():
    request = read_request(["tr(A)", "u^* A u", "tr(A^2)/p", "logdet(-A)"], rs.Matrices(*SAMPLE, "p/n = 1"))
    rows = Batch(4, 2, 0.5, np.random.default_rng(0)).statistics(request.functions, request.model)
    assert rows == pytest.approx(np.array([[10, 2.5, 34, np.log(16)]] * 2))


def test_n_is_rounded_in_the_statistic_too():
    signs = rs.Matrices("X = Gaussian(p, n, kurtosis=-2)", "S = X X^*/n", "p/n = c")
    at = {"c": "0.3"}
    assert rs.simulate(["tr(S)", "tr(S^2)"], signs, p=5, replications=2, at=at).samples[:, 0] == pytest.approx([5, 5])
    assert rs.simulate(["x", "x^2"], signs.model("S"), p=5, replications=2, at=at).mean[0] == pytest.approx(5)
    named = rs.Wishart("0.3", population=[1, 3], kurtosis=-2)
    assert rs.simulate(["tr(S Sigma^-1)", "tr(S^2)"], named, p=4, replications=2).mean[0] == pytest.approx(4)


def test_simulate_sets_a_list_beside_the_theory():
    statistics = ["tr(A (S + lam)^-1)", "u^* S u", "tr(S^2)/tr(S)"]
    options = {"p": 20, "n": 50, "replications": 600, "entries": "uniform", "rng": 0, "at": {"lam": 1}}
    found = rs.simulate(statistics, rs.Matrices(*SAMPLE, "p/n = c"), **options)
    assert found.samples.shape == (600, 3) and found.theory_mean[1] == pytest.approx(2.5)
    assert (abs(found.mean - found.theory_mean) < 4 * found.mean_error).all()
    assert (abs(found.variance - found.theory_variance) < 4 * found.variance_error).all()
    assert found.covariance[0, 2] == pytest.approx(found.theory_covariance[0, 2], rel=0.4)
    assert "n = 50" in repr(found) and "variance[2]" in repr(found)


def test_a_list_for_a_named_model_has_the_draws_of_each():
    both, one = (rs.simulate(f, rs.Wishart("1/2"), p=6, replications=5, rng=0) for f in (["x", "john"], "john"))
    assert both.samples[:, 1] == pytest.approx(one.samples)
    assert (both.theory_mean[1], both.theory_variance[1]) == pytest.approx((one.theory_mean, one.theory_variance))


def test_simulate_says_where_only_the_center_is_known():
    matrices = rs.Matrices("X = Gaussian(p, p)", "F = entrywise(sign, X)/sqrt(p)")
    for f, model in [("tr(F F^*)", matrices), ("x", matrices.model("F F^*"))]:
        found = rs.simulate(f, model, p=6, replications=3)
        assert (found.mean, found.theory_mean) == pytest.approx((6, 6)) and np.isnan(found.theory_variance)
        assert "center alone" in repr(found)


def test_an_expression_is_drawn_in_its_own_dimension_with_its_zeros():
    matrices = rs.Matrices("X = Gaussian(p, n)", "A = Fixed(n, [1, 4])", "p/n = 1/2")
    for text in ("X^* X/n", "A X^* X/n"):
        values = Ensemble(matrices.model(text), 12).eigenvalues(np.random.default_rng(0))
        assert len(values) == 12 and (values[:6] == 0).all() and (values[6:] > 0).all()


def test_workers_do_not_change_the_draws():
    matrices = rs.Matrices(*SAMPLE, "p/n = 1/2")
    with joblib.parallel_config("threading"):
        one, two = (rs.simulate("u^* S u", matrices, p=4, replications=60, rng=0, n_jobs=jobs) for jobs in (1, 2))
    assert (one.samples == two.samples).all()


def test_refusals():
    matrices = rs.Matrices(*SAMPLE, "p/n = 2")
    with pytest.raises(InputError, match="takes 1 kinds of entries, not 2"):
        rs.simulate("tr(S)", matrices, p=4, entries=["t5", "t6"])
    with pytest.raises(InputError, match="limit of"):
        rs.simulate("tr(S)", matrices, p=200_000)
    request = read_request("tr(S^-1)", matrices)
    with pytest.raises(DomainError, match="S is singular"):
        Batch(8, 2, 0.5, np.random.default_rng(0)).statistics(request.functions, request.model)
    with pytest.raises(InputError, match="sigma0"):
        rs.stats.power("tr(S Sigma^-1)", [1, 2], n=20)
    with pytest.raises(InputError):
        rs.stats.estimate("tr(W S)/sqrt(p)", np.random.default_rng(0).normal(size=(9, 3)))


QUICK = "random vectors with kurtosis", "a coordinate vector, entries with kurtosis"


@pytest.mark.parametrize("name", [pytest.param(name, marks=() if name in QUICK else pytest.mark.slow) for name in LAWS])
def test_means_and_variances_are_those_of_drawn_matrices(name):
    for measured in law(LAWS[name], 16, 1000 if name in QUICK else 2500):
        assert (measured.gap < 4).all()


def test_the_targets_of_a_form_are_at_its_own_order():
    statistics = ["u^* S u", "tr(S)"]
    numbers = entries_of(rs.integrate(statistics, rs.Matrices(*SAMPLE, "p/n = 1/2"), None))
    targets = {target.label: target for target in normal_targets(numbers, True, 10, forms=(0,))}
    assert (targets["mean[0]"].shift, targets["mean[0]"].scale) == pytest.approx((2.5, 10))
    assert (targets["mean[1]"].shift, targets["mean[1]"].scale) == pytest.approx((25, 1))
    assert [target.scale for label, target in targets.items() if label.startswith("covariance")] == [10, 1]
