"""Fixed matrices as arrays, on the numeric side."""

import mpmath
import numpy as np
import pytest
from scipy.stats import ortho_group, unitary_group

import rmtsym as rs
from rmtsym.numeric.dyson import words

STATEMENTS = (
    *("X = Gaussian(p, n)", "Y = Gaussian(p, m)", "p/n = 1/2", "p/m = 2/3", "u = Vector(p)"),
    *("S1 = A^(1/2) X X^* A^(1/2)/n", "S2 = B^(1/2) Y Y^* B^(1/2)/m", "R = (S1 + S2 + 1/2)^-1"),
)


def integrated(f, *statements, digits=None, **arrays):
    return rs.integrate(f, rs.Matrices(*(statements or STATEMENTS), **arrays), digits=digits)


def assert_agree(found, expected, tolerance=1e-11):
    for name in ("center", "mean", "covariance" if np.ndim(found.center) else "variance"):
        np.testing.assert_allclose(getattr(found, name), getattr(expected, name), rtol=tolerance, atol=1e-14)


def covariances(side, field="real"):
    """Two that do not commute."""
    generator = np.random.default_rng(side)
    draws = generator.standard_normal((2, side, 3 * side))
    draws = draws if field == "real" else draws + 1j * generator.standard_normal(draws.shape)
    return {name: draw @ draw.conj().T / (3 * side) for name, draw in zip("AB", draws, strict=True)}


@pytest.mark.parametrize(("side", "field"), [(2, "real"), (4, "complex"), (60, "real"), (60, "complex")])
@pytest.mark.mostly_slow
def test_rotated_diagonals_give_what_the_diagonals_do(side, field):
    turn = (ortho_group if field == "real" else unitary_group).rvs(side, random_state=0)
    a, b = (turn * np.repeat(values, side // 2) @ turn.conj().T for values in ([1, 4], [9 / 4, 0]))
    statistics = ["logdet(I + S1 + S2)", "tr(B R)"]
    listed = integrated(statistics, *STATEMENTS, "A = Fixed(p, [1, 4])", "B = Fixed(p, [9/4, 0])", field=field)
    assert_agree(integrated(statistics, A=a, B=b, field=field), listed)


@pytest.mark.parametrize(
    ("f", "field"),
    [
        (["logdet(I + S1 + S2)", "tr(B R S1 R)", "u^* R u"], "real"),
        (["tr(S1 S2^-1)", "logdet((S1 + 1)^-1 + B)"], "real"),
        (["tr(A (S1 + B - 1 - i)^-1)", "u^* R A u", "logdet(I + B S1)"], "complex"),
    ],
)
@pytest.mark.mostly_slow
def test_words_give_what_whole_inverses_do(f, field):
    """The same arrays, repeated in blocks until they are large."""
    small = covariances(3, field) | {"u": np.array([0.6, 0, 0.8])}
    large = {name: np.kron(np.eye(12), small[name]) for name in "AB"} | {"u": np.append(small["u"], np.zeros(33))}
    expected = integrated(f, **small, field=field)
    assert_agree(integrated(f, **large, field=field), expected)


def test_arrays_that_are_not_square():
    statements = ("X = Gaussian(p, n)", "p/n = 2/3", "F = Fixed(p, n)", "H = F + X/sqrt(n)")
    listed = integrated("tr((H H^* + 1)^-1)", *statements, F=[1, 2])
    for side in (2, 24):
        left, right = (ortho_group.rvs(count, random_state=1) for count in (side, side * 3 // 2))
        array = left * np.repeat([1, 2], side // 2) @ right[:side]
        assert_agree(integrated("tr((H H^* + 1)^-1)", *statements, F=array), listed)


def test_small_arrays_are_exact():
    """E tr (S - A)^2 is (tr A^2 + tr(A)^2)/n."""
    a = covariances(3)["A"]
    found = integrated("tr((S1 - A)^2)", digits=40, A=(a := (a + a.T) / 2), B=a)
    with mpmath.workdps(60):
        exact = mpmath.matrix(a.tolist())
        first, second = (sum(power[i, i] for i in range(3)) / 3 for power in (exact, exact * exact))
        assert abs(found.center - first**2 / 2) < 1e-40 and abs(found.mean - second / 2) < 1e-40


def test_real_entries_see_the_transpose_of_an_array():
    """By Wick's theorem, E tr ASBS = tr AB + (tr A·tr B + tr AB')/n."""
    a, b = np.random.default_rng(0).standard_normal((2, 3, 3))
    found = integrated("tr(A S B S)", "X = Gaussian(p, n)", "p/n = 1/2", "S = X X^*/n", A=a, B=b)
    center, mean = (a @ b).trace() / 3 + a.trace() * b.trace() / 18, (a @ b.T).trace() / 6
    assert (found.center, found.mean) == pytest.approx((center, mean), rel=1e-12)


def test_listed_values_beside_an_array_are_a_diagonal_array():
    b = covariances(4)["B"]
    listed = integrated("tr(B R)", *STATEMENTS, "A = Fixed(p, [1, 4])", B=b)
    assert_agree(listed, integrated("tr(B R)", A=np.diag([1.0, 1, 4, 4]), B=b))
    with pytest.raises(rs.InputError, match="A"):
        integrated("tr(B R)", *STATEMENTS, "A = Fixed(p, [1, 2, 4])", "B = Fixed(p)", B=b)


def test_large_arrays_give_floats_unless_digits_are_asked_for():
    matrices = rs.Matrices(*STATEMENTS, **covariances(14))
    usual = rs.integrate("tr(R)", matrices)
    assert usual.digits is None and usual.center == rs.integrate("tr(R)", matrices, digits=None).center
    assert abs(rs.integrate("tr(R)", matrices, digits=12).center - usual.center) < 1e-12
    with pytest.raises(rs.NoAnswerError, match="at most 12 digits, or for digits=None"):
        rs.integrate("tr(R)", matrices, digits=30)


@pytest.mark.parametrize("side", [4, 40])
def test_errors_cover_what_an_ill_conditioned_array_loses(side):
    """A Hadamard matrix turns these values with no rounding, so the truth is known."""
    turn = np.kron(np.eye(side // 4), np.ones((4, 4)) / 2 - np.eye(4))
    array = turn * np.tile([2.0**-24, 1, 2, 3], side // 4) @ turn.T
    statements = ("X = Gaussian(p, n)", "p/n = 1/2", "S = A^(1/2) X X^* A^(1/2)/n")
    truth = integrated("tr(S^-1)", *statements, "A = Fixed(p, [1/2^24, 1, 2, 3])", digits=20)
    found = integrated("tr(S^-1)", *statements, A=array, digits=None if side == 4 else 4)
    assert abs(found.center - truth.center) <= found.errors.center < 1e-4 * truth.center
    if side == 40:
        with pytest.raises(rs.NoAnswerError, match="does not leave 10 digits"):
            integrated("tr(S^-1)", *statements, A=array)


@pytest.mark.slow
def test_too_many_words(monkeypatch):
    arrays = covariances(33)
    expected = integrated("tr(B R)", **arrays)
    monkeypatch.setattr(words, "_MOST_WORDS", 3)
    assert_agree(integrated("tr(B R)", **arrays), expected)
    with pytest.raises(rs.NoAnswerError, match="distinct products"):
        integrated("tr(B R)", **covariances(160))


def test_kurtosis_needs_diagonal_arrays():
    statements = ("X = Gaussian(p, n, kurtosis=1)", "p/n = 1/2", "S = A^(1/2) X X^* A^(1/2)/n")
    found = integrated("tr(S^2)", *statements, A=covariances(3)["A"])
    assert found.center > 0 and "Only the center is known" in str(found)
    with pytest.raises(rs.UnsupportedError, match="A is not diagonal"):
        found.variance  # noqa: B018
    diagonal = integrated("tr(S^2)", *statements, A=np.diag([1.0, 3, 1, 3]))
    assert_agree(diagonal, rs.integrate("x^2", rs.Wishart("1/2", population=[1, 3], kurtosis=1), digits=None))
