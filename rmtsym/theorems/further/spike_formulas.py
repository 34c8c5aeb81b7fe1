"""The formulas of the spikes: which edge each comes out of, whether it does, and which of its fields are defined."""

from __future__ import annotations

import sympy as sp

from rmtsym.evaluation.values import holds
from rmtsym.exact.rational import RationalFunction
from rmtsym.exact.signs import Region
from rmtsym.models.base import Model
from rmtsym.models.outline import certain, outline_of
from rmtsym.models.spectra.atoms import Atoms
from rmtsym.models.spectra.generic import Generic
from rmtsym.models.spikes import spike_kurtosis
from rmtsym.models.steps import Moebius, Sampled, spikes_of
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves.notation import U
from rmtsym.theorems.further.edge_formulas import Edge, EdgeFormulas
from rmtsym.theorems.further.edge_points import edge_beside


class SpikeFormulas:
    """For each spike, the formulas of the `fields` that are defined. They hold on `region` and the edges' conditions.

    Where the symbols leave it open, a spike is taken to be distant, and to differ from the others.
    """

    def __init__(self, edges: EdgeFormulas) -> None:
        assert edges.extremal
        self.edges, self.extremal, self.model, self.region = edges, edges.extremal, edges.model, edges.region
        self.spikes, self.kurtosis = spikes_of(edges.chain), spike_kurtosis(self.model)
        self.landing = self.extremal.landing(self.kurtosis or sp.S.Zero)
        spectrum = self.extremal.spectrum
        self.values = [value for value, _ in spectrum.atoms] if isinstance(spectrum, Atoms) else []
        is_hermitian = _is_hermitian(self.model)
        self._may_have_overlap = self.region.simplify(is_hermitian) != sp.false
        self.fields = [self._fields(number, a) for number, a in enumerate(self.spikes)]
        has_overlap = self._assume(is_hermitian)
        for number, (a, found) in enumerate(zip(self.spikes, self.fields, strict=True)):
            # Equal spikes repel each other, so their eigenvalues are not normal.
            others = (b for k, b in enumerate(self.spikes) if k != number)
            if self.kurtosis is None or not found or not self._assume(sp.And(*(sp.Ne(a, b) for b in others))):
                found.pop("variance", None)
            if not has_overlap:
                found.pop("overlap", None)

    def _fields(self, number: int, a: sp.Expr) -> dict[str, sp.Expr]:
        if any(sp.expand(a - value) == 0 for value in self.values):
            return {}
        distant, edge = self._by_radicals(a) or self._located(number, a)
        if not distant:
            return (
                {"location": edge.z, "threshold": edge.u, "variance": sp.S.Zero, "overlap": sp.S.Zero} if edge else {}
            )
        location, variance = self._at(a, self.landing.location), self._at(a, self.landing.variance)
        threshold = {"threshold": edge.u} if edge else {}
        overlap = {"overlap": self._at(a, self.landing.overlap)} if self._may_have_overlap else {}
        return {"location": location, **threshold, "variance": variance, **overlap}

    def _by_radicals(self, a: sp.Expr) -> tuple[bool, Edge] | None:
        """Whether the spike is distant, and its edge, if the edges in radicals tell.

        A spike above the first matrix's one value has the greater threshold. A symbol is taken to be above it.
        """
        two = self.edges.radicals
        if not two or not two.order:
            return None
        (value,) = self.values
        way = self.region.sign(a - value) or 1
        edge = two.upper if way == two.order else two.lower
        beyond = (a - edge.u) * way > 0
        if two.surround:
            if self._assume(beyond):
                return True, edge
            return (False, edge) if self._assume((a - value) * way > 0) else None
        # With an inverse, the stretch beyond both thresholds may be the one that stays in the bulk.
        is_plain = all(step.is_affine for step in self.edges.chain if isinstance(step, Moebius))
        distant = sp.And(beyond, (edge.u - value) * way > 0, sp.true if is_plain else self._is_distant(a))
        return (True, edge) if self._assume(distant) else None

    def _located(self, number: int, a: sp.Expr) -> tuple[bool, Edge | None]:
        """Whether the spike is distant, and its edge, which the numeric side finds now or once symbols have values."""
        if self.model.free_symbols or any(isinstance(spectrum, Generic) for spectrum in self.model.spectra()):
            return self._assume(self._is_distant(a)), self.edges.edge((number,))
        distant, index, is_soft = edge_beside(self.model, number)
        if index is None:
            return distant, None
        if not self.extremal.spectrum.is_continuous:
            # Exactly, for a spike that is within rounding of its threshold.
            distant = holds(self._is_distant(a), {})
        return distant, self.edges.edge(index) if is_soft or self.edges.radicals else None

    def _is_distant(self, a: sp.Expr) -> sp.Basic:
        try:
            return sp.And(*(self._at(a, rate) > 0 for rate in self.landing.rates))
        except ZeroDivisionError:
            # An earlier step has the spike at its threshold.
            return sp.false

    def _assume(self, condition: sp.Basic) -> bool:
        """Narrow the region to a condition, unless that is seen to leave nothing."""
        if not condition.free_symbols:
            return holds(condition, {})
        narrower = Region(sp.And(self.region.condition, self.region.simplify(condition)))
        if narrower.condition == sp.false:
            return False
        self.region = narrower
        return True

    def _at(self, a: sp.Expr, ratio: RationalFunction) -> sp.Expr:
        if 0 < len(self.values) <= 3:
            return self.edges.tidier.rational(self.extremal.explicit(ratio).substitute(U, a))
        return self.edges.tidier.rational(ratio).xreplace(self.extremal.averages(a))


def _is_hermitian(model: Model) -> sp.Basic:
    """The condition for its eigenvectors to be those of a Hermitian matrix in the spike's own basis.

    A product of the spiked Y and W stands for Y^½ W Y^½, which needs a Y with no negative eigenvalue. After the inverse
    of a random matrix the chain takes the factors in another order.
    """
    chain = chain_of(model)
    random = [index for index, step in enumerate(chain) if index and not isinstance(step, Moebius)]
    if any(isinstance(step, Moebius) and not step.is_affine for step in chain[random[0] : random[-1]]):
        return sp.false
    factors = (chain[:k] for k, step in enumerate(chain) if isinstance(step, Sampled) and not step.is_covariance)
    return sp.And(*(certain(outline_of(factor).nonnegative) for factor in factors))
