"""Covariance tests on data, their power, and confidence sets. Data are n × p, with observations in rows."""

from rmtsym.stats.any_function import spectral_test
from rmtsym.stats.confidence import confidence_region, confidence_set
from rmtsym.stats.likelihood import clrt, clrt_two_sample, lrt, lrt_two_sample, pseudo_lrt_two_sample, rlrt
from rmtsym.stats.planning import john_size, local_power, power, sample_size, stieltjes_alternative
from rmtsym.stats.population.functionals import estimate
from rmtsym.stats.population.inversion import estimate_population, shrink
from rmtsym.stats.sphericity import classify, estimate_mixing, john, mixture_sphericity
from rmtsym.stats.stieltjes import t1, t2, t3

__all__ = [
    "classify",
    "clrt",
    "clrt_two_sample",
    "confidence_region",
    "confidence_set",
    "estimate",
    "estimate_mixing",
    "estimate_population",
    "john",
    "john_size",
    "local_power",
    "lrt",
    "lrt_two_sample",
    "mixture_sphericity",
    "power",
    "pseudo_lrt_two_sample",
    "rlrt",
    "sample_size",
    "shrink",
    "spectral_test",
    "stieltjes_alternative",
    "t1",
    "t2",
    "t3",
]
