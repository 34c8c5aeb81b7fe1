"""How far a departure from independent Gaussian rows moves a test, in standard deviations of its null law.

John's nU − p has the standard deviation √(2κ). An excess kurtosis β adds β to its mean, and a scale that a row's
entries share, with the relative variance τ, adds pτ. A serial correlation ρ acts as τ = 2ρ², and also widens the law.
"""

from __future__ import annotations

import math
from enum import Enum

import numpy as np

from rmtsym.stats.samples import Sample
from rmtsym.stats.validity.diagnostics import Diagnostics
from rmtsym.stats.validity.serial import LAGS, SerialCorrelations, neighbours

# A test at the level 5% that is moved so far rejects 7.4% of true nulls.
NOTICEABLE = 0.2
# A two-sided test gains on one side some of what it loses on the other, and needs this much.
NOTICEABLE_ON_TWO_SIDES = 0.46
# The normal law's upper 5% point.
_CRITICAL = 1.645


class Tested(Enum):
    """What a test looks at, which decides what moves it."""

    # pytest would take it for a class of tests.
    __test__ = False

    SPECTRUM = "the whole spectrum of one covariance matrix, or of several against each other"
    RATIOS = "the eigenvalues of one covariance matrix over another, which no mixing of the columns changes"
    EDGE = "the largest eigenvalues"
    CORRELATIONS = "the correlation matrix"
    MEANS = "the groups' means"


class Effects:
    """How far each departure in a sample, one of `count`, moves the test. Each method `of_…` gives one such move."""

    def __init__(self, sample: Sample, tested: Tested, count: int) -> None:
        self.sample, self.tested, self.count = sample, tested, count
        # The move for each unit that is added to John's mean. The edge's own fluctuation is of order p^(−2/3), not 1/p.
        self.rate = math.sqrt(max(1, count - 1) / (2 * sample.kappa))
        if tested is Tested.EDGE:
            self.rate *= min(1, 2 * sample.p ** (-1 / 3))

    def of_common_correlations(self, serial: SerialCorrelations) -> float:
        """The move by the serial correlations that all columns have."""
        if self.tested is Tested.MEANS:
            return self._of_inflated_means(2 * serial.common @ self._runs())
        return self.rate * 2 * float(serial.common @ serial.common) * (self.sample.p + 4)

    def of_own_correlations(self, serial: SerialCorrelations) -> float:
        """The move by the columns whose serial correlation stands out, each as an autoregression."""
        own, p = serial.own, self.sample.p
        if not own.size:
            return 0.0
        if self.tested is Tested.MEANS:
            return self._of_inflated_means(2 * (own[:, None] ** LAGS @ self._runs()).sum() / p)
        # What the variance of each of their covariances gains. A variance gains κ times that, but is no correlation.
        gains = 2 / (1 - np.outer(own, own)) - 2
        of_variances = 0 if self.tested is Tested.CORRELATIONS else self.sample.kappa
        return self.rate * float(gains.sum() + (of_variances - 1) * gains.trace()) / p

    def of_clustering(self, diagnostics: Diagnostics) -> float:
        """The move by runs of volatility, which scatter the columns' variances as more kurtosis would."""
        if self.tested in (Tested.CORRELATIONS, Tested.MEANS) or self.count > 1:
            # These do not see the variances, or see them move alike in every sample if the rows are interleaved.
            return 0.0
        return self.rate * 2 * diagnostics.clustering * (self.sample.kappa + diagnostics.excess)

    def of_tails(self, diagnostics: Diagnostics, kurtosis: float) -> float:
        """The move by the columns' excess kurtosis, beyond the `kurtosis` that the test allowed for."""
        if self.tested is Tested.MEANS:
            # A mean of many rows is close to normal, whatever their tails.
            return 0.0
        if self.tested is Tested.CORRELATIONS:
            # The limit holds, but with excesses g and h the variance of a squared correlation is 1 + gh/(2n) times the
            # Gaussian one. With the skewness, the 5% point moves by about that change.
            excesses, m = diagnostics.excesses, len(diagnostics.excesses)
            return float(excesses.sum() ** 2 - excesses @ excesses) / (max(1, m * (m - 1)) * 2 * self.sample.n)
        # In one sample a column of little variance has little say, though a rare level gives it a huge kurtosis.
        weights = np.minimum(diagnostics.variances, 1) ** 2 if self.count == 1 else None
        return self.rate * (float(np.average(diagnostics.excesses, weights=weights)) - kurtosis)

    def of_widening(self, diagnostics: Diagnostics) -> float:
        """The move of the 5% point, as heavy tails widen the null law.

        The limit leaves out the scatter of the p variances, whose share of John's variance is (κ + β)²/κp.
        """
        kappa = self.sample.kappa
        added = ((kappa + max(0, self.of_tails(diagnostics, 0) / self.rate)) ** 2 - kappa**2) / (kappa * self.sample.p)
        return _CRITICAL * (1 - 1 / math.sqrt(1 + added))

    def of_scale(self, diagnostics: Diagnostics, kurtosis: float) -> float:
        """The move by a scale that a row's entries share, where the test allowed for this `kurtosis`."""
        if self.tested is Tested.CORRELATIONS:
            # A scale that the variables share is dependence, and is rightly found.
            return 0.0
        if self.tested is not Tested.MEANS:
            # A kurtosis beyond the columns' own, as one estimated from the rows' lengths is, allows for the shift.
            # It does not allow for the law's being wider by the factor 1 + τ.
            shift = diagnostics.scale * (self.sample.p - 1) - (max(0, kurtosis - diagnostics.excess) if kurtosis else 0)
            return max(self.rate * shift, _CRITICAL * diagnostics.scale)
        # It matters only where groups of unequal sizes differ in scale.
        (groups, sizes), n = self._groups(), self.sample.n
        lengths = (abs(self.sample.standardised().residuals) ** 2).mean(axis=1)
        variances = np.bincount(groups, lengths) / np.maximum(sizes - 1, 1)
        between = (1 - sizes / n) @ np.where(sizes > 1, variances, 1) / (len(sizes) - 1)
        return self._of_inflated_means(between - 1)

    def least_outlier(self) -> float:
        """How many standard deviations t out an entry must be to move the test noticeably.

        It adds t⁴/(np) to the kurtosis, and t²/n to its column's variance.
        """
        if self.tested in (Tested.CORRELATIONS, Tested.MEANS):
            # It leaves their size alone, but hides what its column has to show.
            return math.sqrt(NOTICEABLE * self.sample.n)
        return float((NOTICEABLE / self.rate * self.sample.n * self.sample.p) ** 0.25)

    def _runs(self) -> np.ndarray:
        """For each lag, how much more often rows so far apart share a group than if groups were drawn by lot.

        That is near 1 for groups in runs. It is 0 if they may have been drawn by lot, as the test then holds whatever
        the order of the rows.
        """
        n, dof = self.sample.n, self.sample.dof
        runs = (neighbours(self.sample) - dof / n * (n - LAGS) / (n - 1)) / (n - dof - 1)
        return np.where(abs(runs) > 3.3 / math.sqrt(n * (n - dof - 1)), runs, 0)

    def _groups(self) -> tuple[np.ndarray, np.ndarray]:
        """The group of each row, and the size of each group."""
        assert self.sample.groups is not None
        return self.sample.groups, np.bincount(self.sample.groups)

    def _of_inflated_means(self, inflation: float) -> float:
        """The move if the sum of squares between k groups, a χ² on p(k − 1), grows by this share."""
        freedom = self.sample.p * (self.sample.n - self.sample.dof - 1)
        return abs(float(inflation)) * (math.sqrt(freedom / self.sample.kappa) + _CRITICAL)
