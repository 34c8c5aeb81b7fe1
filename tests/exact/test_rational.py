"""The shortcuts in rational functions, against SymPy's own arithmetic."""

import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from rmtsym.exact.rational import Field

a, b = sp.symbols("a b", positive=True)
# Some of these merge when they are multiplied, and the rest only sort.
ATOMS = [a, b, sp.sqrt(a), sp.sqrt(a + 1), sp.sqrt(2), sp.sqrt(3), sp.I, sp.log(b), sp.exp(a), sp.exp(b), sp.pi]
monomials = st.tuples(st.fractions(-3, 3, max_denominator=4), st.lists(st.sampled_from(ATOMS), max_size=4))
polynomials = st.lists(monomials, max_size=4)


def built(terms, convert):
    total = convert(0)
    for number, atoms in terms:
        term = convert(sp.Rational(number))
        for atom in atoms:
            term = term * convert(atom)
        total = total + term
    return total


@settings(max_examples=60)
@given(polynomials)
def test_a_polynomial_is_written_as_sympy_would_write_it(terms):
    written = built(terms, Field()).expression()
    assert written == written.doit()
    assert sp.expand(written - built(terms, sp.sympify)) == 0


@settings(max_examples=30)
@given(polynomials, polynomials)
def test_equal_ratios_have_one_hash_however_they_were_reached(one, other):
    field = Field()
    value, detour = built(one, field), built(other, field) * field(sp.log(a)) + 1
    for same in (value + detour - detour, value * detour / detour, 2 * value / 2):
        assert same == value
        assert hash(same) == hash(value)
