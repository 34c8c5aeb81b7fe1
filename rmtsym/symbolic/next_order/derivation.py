"""The residue engine on the potentials of the next order."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import sympy as sp

from rmtsym.exact.rational import RationalFunction, horner
from rmtsym.exact.series import ORIGIN, Series
from rmtsym.formulas.names import X
from rmtsym.models.applicability import with_next_order
from rmtsym.models.base import Model
from rmtsym.models.quantities import Indexed, Key, next_order_keys
from rmtsym.symbolic.chains import chain_of
from rmtsym.symbolic.curves.chain import ChainCurve
from rmtsym.symbolic.curves.notation import U, V, W
from rmtsym.symbolic.derivation import Derivation
from rmtsym.symbolic.next_order.fisher import TwoSteps
from rmtsym.symbolic.next_order.potentials import OneStep
from rmtsym.symbolic.residues.contour_form import around_spectrum
from rmtsym.symbolic.residues.functionals import Functional
from rmtsym.symbolic.residues.points import Neighbourhood, Point
from rmtsym.symbolic.tidying.forms import Contribution


class NextOrderDerivation(Derivation):
    has_families = False

    def __init__(self, functions: Sequence[sp.Expr], model: Model, assume: sp.Basic = sp.true) -> None:
        with_next_order(chain_of(model), model.kappa)
        super().__init__(functions, model, assume)
        assert isinstance(self.curve, ChainCurve)
        self.next = OneStep(self.curve) if len(self.curve.chain) == 2 else TwoSteps(self.curve)

    def keys(self) -> list[Key]:
        return next_order_keys(len(self.functions))

    def potential_of(self, name: str) -> Callable[..., Series]:
        return self.next.mean if name == "mean" else self.next.covariance

    def _divisors(self) -> list[RationalFunction]:
        return [*super()._divisors(), *self.builder.roots.gaps(self.builder.points)]

    def _parts(self, key: Key) -> list[Key]:
        return [key]

    def _factor(self, key: Key) -> sp.Expr:
        return 1 / self.problem.share

    def _contributions_to(self, key: Key | Indexed) -> list[Contribution]:
        if any(self.terms[index].rest for index in key.indices):
            return self._by_contour(self._integral(key))
        if isinstance(key, Key):
            return self._residues(key)
        chosen = [self.functionals[index] for index in key.indices]
        points = [point for point in self.builder.points if any(point in f.weights for f in chosen)]
        # The residue at a real point is real, though the other points in it need not be.
        unreal = () if all(point.real for point in points) else (Point(sp.S.Zero, real=None),)
        found = (
            Contribution((hub, *unreal), self._third_residue(hub, chosen))
            for hub in (self.builder.infinity, *points)
            if not self.forms.is_mirror_image((hub,))
        )
        return [part for part in found if part.products]

    def _third_residue(self, hub: Point, chosen: list[Functional]) -> list[tuple[RationalFunction, ...]]:
        """−R[u, v, w] is the integral of −R(e)/((u − e)(v − e)(w − e)) around the spectrum, so the functionals act
        on one factor each, and what is left is an integral in e."""
        poles = [max(0, len(f.weights.get(hub, ())) - 2 * hub.infinite) for f in chosen]
        order = sum(poles) + (1 if hub.infinite else -1)
        site = self._site(hub, 0, (order, 0))
        factors = (self._applied(f, site, pole) for f, pole in zip(chosen, poles, strict=True))
        applied = math.prod(factors, start=site.zero + self.curve.kappa**2 * (-1 if hub.infinite else 1))
        products = ((value, applied[order - k, 0]) for (k, _), value in self.next.response(site).terms.items())
        return [pair for pair in products if all(pair)]

    def _applied(self, functional: Functional, site: Neighbourhood, pole: int) -> Series:
        """The functional on 1/(u − e), as a series in e about the site, times the power that clears its pole."""
        own, others = site.zero, site.zero
        for point, weights in functional.weights.items():
            if point is site.point and point.infinite:
                own = site.series({pole + 1 - j: weight for j, weight in enumerate(weights) if j})
            elif point is site.point:
                own = site.series({pole - 1 - j: -weight for j, weight in enumerate(weights)})
            elif point.infinite:
                others += horner(weights[1:], site.step + site.point.u - self.curve.origin)
            else:
                others -= horner([self.field(0), *weights], site.resolvent(point.u))
        return own + others * site.step**pole

    def _integral(self, key: Key | Indexed) -> sp.Expr:
        """The contour integral. These potentials are single-valued, so the derivatives move onto the functions."""
        indices = key.indices[: 1 if key.name == "mean" else 3]
        sites = [self.curve.generic(u, axis) for axis, u in enumerate((U, V))]

        def written(ratio: RationalFunction) -> sp.Expr:
            return self.curve.written_out(self.forms.tidier.rational(ratio))

        if len(indices) < 3:
            kernel = written(self.potential_of(key.name)(*sites[: len(indices)])[ORIGIN]) * (-1) ** len(indices)
        else:
            r, turns = written(self.next.response(sites[0])[ORIGIN]), ((U, V, W), (V, W, U), (W, U, V))
            kernel = sp.Add(*(r.xreplace({U: u}) / (u - v) / (u - w) for u, v, w in turns)) * self.curve.kappa**2
        slope = written(self.curve.z_prime)
        kernel *= sp.Mul(*(slope.xreplace({U: u}) for u in (U, V, W)[: len(indices)]))
        derivatives = [self.functions[index].diff(X) for index in indices]
        return around_spectrum(kernel, derivatives, self.curve) if kernel != 0 else kernel
