"""The directions in which data vary."""

import numpy as np
import pytest

import rmtsym as rs
from rmtsym.stats.population.subspace import varying_part
from rmtsym.stats.samples import Sample


def normal(n, p, seed=0):
    return np.random.default_rng(seed).standard_normal((n, p))


def part_of(x, **options):
    return varying_part(Sample.of(x, **options, may_be_constant=True))


def centred_rows(x):
    return x - x.mean(axis=1, keepdims=True)


@pytest.mark.parametrize("n", [15, 21, 200])
@pytest.mark.parametrize(
    ("make", "lost", "reason"),
    [
        (lambda x: np.c_[x, np.full(len(x), 0.1)], 1, "column 21 is constant"),
        (centred_rows, 1, "same sum"),
        (lambda x: centred_rows(x).round(2) + 5, 1, "same sum"),
        (lambda x: centred_rows(x + 1j * x[::-1, ::-1] ** 2), 1, "same sum"),
        (lambda x: np.c_[centred_rows(x), 0 * x[:, :2]], 3, "columns 21, 22 are constant"),
        (lambda x: x[:, :6] @ normal(6, 20, 1), 14, "14 columns are linear combinations"),
        (lambda x: x[:, :6] @ (normal(6, 20, 1) + 1j * normal(6, 20, 2)), 14, "linear combinations"),
    ],
)
def test_what_does_not_vary_is_left_out(n, make, lost, reason):
    x = make(normal(n, 20))
    part = part_of(x)
    assert part.sample.p == x.shape[1] - lost
    assert reason in "; ".join(part.reasons)
    basis = part.lifted(np.eye(part.sample.p))
    assert part.sample.residuals @ basis.conj().T == pytest.approx(x - x.mean(axis=0), abs=5e-3)
    assert part.shares == pytest.approx((abs(basis[part.columns]) ** 2).sum(axis=1))


def test_ordinary_data_are_left_whole():
    samples = [normal(n, 30, seed) for n in (3, 30, 31, 32) for seed in range(100)]
    samples.append(normal(100, 30) * np.geomspace(1e-9, 1e9, 30))
    samples.append(normal(100, 1) + 1e-4 * normal(100, 30, 1))
    samples.append(normal(40, 30) * np.geomspace(1, 1e7, 30) @ np.linalg.qr(normal(30, 30, 1))[0])
    samples.append(centred_rows(normal(500, 30)) + 3e-3 * normal(500, 1, 1))
    assert all(part_of(x).sample.p == 30 for x in samples)


def test_constant_within_groups_but_not_about_a_known_mean():
    groups = np.arange(40) % 2
    x = np.c_[normal(40, 5), groups / 3]
    assert part_of(x, groups=groups).sample.p == 5
    assert part_of(np.c_[x[:, :5], np.ones(40)], mean=0).sample.p == 6


def test_the_indicators_of_a_factor_lose_one_direction():
    x = np.eye(8)[np.arange(500) % 11 % 8]
    assert part_of(x / x.std(axis=0)).sample.p == 7


def test_repeated_rows_are_not_taken_for_a_subspace():
    with pytest.raises(rs.DomainError, match="rows repeat"):
        part_of(np.tile(normal(10, 50), (2, 1)))
    with pytest.raises(rs.DomainError, match="every column"):
        part_of(np.ones((10, 3)))
