"""The error of an estimate of ∫ g dH.

p times that error fluctuates as a log-determinant does, so the potentials of the limit theorem give its bias and its
variance. The variance is itself estimated, and the same potentials say how its estimate errs.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rmtsym.stats.population.contour import Nodes
from rmtsym.stats.population.log_determinant import LogDeterminantError


@dataclass(frozen=True)
class Design:
    """What the error depends on besides Σ: p variables, n degrees of freedom, and the law of the entries.

    `kappa` is 2 for real data and 1 for complex, `kurtosis` is the excess kurtosis, and `root` names the root of Σ.
    """

    p: int
    n: int
    kappa: int
    kurtosis: float
    root: str
    # The degrees of freedom over the rows. Taking means out leaves the residuals this share of the kurtosis.
    kurtosis_share: float = 1.0


class Steadiness(NamedTuple):
    """How reliable the estimated standard error s is.

    `noise` is the standard deviation of log s. `slope` is the regression of s on the estimate, which explains a part of
    that noise. `bias` is the relative bias of s² that real data bring.
    """

    noise: float
    slope: float
    bias: float


class Errors:
    """The bias and variance of the estimate for g = h + log_weight·log t.

    h is given by its values at the nodes of a contour. The part in log t has an exact estimator, whose law is known.
    """

    def __init__(self, nodes: Nodes, h: np.ndarray, log_weight: float, design: Design) -> None:
        self.nodes, self.design = nodes, design
        # A constant has no error but would cost digits, and the variance of the variance holds fourth powers.
        h = h - h[np.argmin(abs(h))].real
        self._unit = float(np.median(abs(h))) + abs(log_weight) or 1.0
        self._h, self._log_weight = h / self._unit, log_weight / self._unit
        # t·g′(t), the change of g under a change of scale.
        self._dilation = nodes.u * nodes.derivative(self._h) + self._log_weight

    def gaussian_bias(self) -> float:
        """The bias for Gaussian data, which is 0 if they are complex."""
        return (self.design.kappa - 1) * self.nodes.real_bias(self._h) * self._unit / self.design.p

    def bias_per_kurtosis(self, root: str) -> float:
        """What each unit of excess kurtosis adds to the bias, under that root of Σ."""
        nodes, dilation = self.nodes, self._dilation
        if root == "diagonal":
            twice = nodes.average(nodes.u * nodes.derivative(dilation) - dilation)
        else:
            twice = nodes.pair_average(nodes.derivative(self._h)) - self._log_weight
        return twice / 2 * self._unit * self.design.kurtosis_share / self.design.n

    def variance(self) -> float:
        """The variance, kurtosis included. On a sample's own curve it can come out negative."""
        return self._variance() * (self._unit / self.design.p) ** 2

    def variance_per_kurtosis(self, root: str) -> float:
        """What each unit of excess kurtosis adds to the variance, under that root of Σ."""
        return self._product(self._dilation, self._dilation, root) * self._unit**2 / (self.design.n * self.design.p)

    def steadiness(self) -> Steadiness | None:
        """How reliable the standard error is; None if there is no variance."""
        nodes, design, dilation = self.nodes, self.design, self._dilation
        if not (variance := self._variance()) > 0:
            return None
        # A change of H moves p² times the variance by κc times the change of ∫ k dH.
        k = nodes.variance_influence(self._h) + 2 * self._log_weight * dilation
        partner = dilation if design.root == "diagonal" else 2 * nodes.average(dilation)
        k = k + design.kurtosis * design.kurtosis_share / design.kappa * dilation * partner
        k_dilation, rate = nodes.u * nodes.derivative(k), design.kappa / (design.n * variance)
        with_log = design.kappa * self._log_weight * nodes.average(k_dilation) * design.p / design.n
        with_estimate = self._covariance(self._h, dilation, k, k_dilation) + with_log
        return Steadiness(
            rate * math.sqrt(abs(self._covariance(k, k_dilation, k, k_dilation))) / 2,
            rate * with_estimate / math.sqrt(variance) / 2,
            rate * (design.kappa - 1) * nodes.real_bias(k),
        )

    def _variance(self) -> float:
        """p² times the variance, in the unit of `_h`."""
        design, weight = self.design, self._log_weight
        variance = self._covariance(self._h, self._dilation, self._h, self._dilation)
        if not weight:
            return variance
        of_log = LogDeterminantError(design.p, design.n, design.kappa).variance
        with_log = design.kappa * design.p / design.n * (self.nodes.average(self._dilation) - weight)
        return float(variance + 2 * weight * with_log + weight**2 * of_log)

    def _covariance(self, h: np.ndarray, h_dilation: np.ndarray, k: np.ndarray, k_dilation: np.ndarray) -> float:
        """p² times the covariance of the estimates for h and k, whose dilations are t·h′ and t·k′."""
        design = self.design
        of_kurtosis = design.kurtosis * design.p / design.n * self._product(h_dilation, k_dilation, design.root)
        return design.kappa * self.nodes.covariance(h, k) + of_kurtosis

    def _product(self, h: np.ndarray, k: np.ndarray, root: str) -> float:
        """The factor of the kurtosis: ∫ hk dH under the diagonal root, and ∫ h dH · ∫ k dH under a rotation."""
        average = self.nodes.average
        return self.design.kurtosis_share * (average(h * k) if root == "diagonal" else average(h) * average(k))
