import pytest
import sympy as sp

import rmtsym as rs
from rmtsym.display.notation import latex_of, text_of

c, x = sp.symbols("c x")


def test_terms_are_in_a_mathematicians_order():
    assert text_of(x - sp.log(x) - 1) == "x - 1 - log(x)"
    assert text_of((1 - 1 / c) * sp.log(1 - c)) == "(1 - 1/c)*log(1 - c)"
    assert latex_of(sp.log(1 - c) / 2).startswith(r"\frac{1}{2} \log")
    assert "for all parameters" in repr(rs.derive("x", rs.Wigner()))


@pytest.mark.parametrize("f", ["two_sample_lrt", "rlrt", "log(x)^2", "x/(x + 1)^3"])
def test_lines_break_between_terms_and_latex_is_one_block(f):
    clt = rs.derive(f)
    lines = repr(clt).split("\ncenter")[1].splitlines()
    assert all(line.count("(") == line.count(")") for line in lines)
    assert all(line.lstrip()[0] in "+-" or line.lstrip().startswith("and") for line in lines[1:] if line[0] == " ")
    assert clt.latex().count("{align*}") == 2
    assert clt.latex().startswith(r"\begin{align*}")


def test_a_domain_is_a_chain():
    assert r"0 < \lambda < 1" in rs.derive("rlrt").latex()
