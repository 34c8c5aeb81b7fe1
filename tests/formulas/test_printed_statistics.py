"""Statistics as papers print them."""

import pytest

import rmtsym as rs
from rmtsym.theorems.requests.request import read_request


@pytest.mark.parametrize(
    ("printed", "plain"),
    [
        (r"\operatorname{tr}(S_1 S_2^{-1}-I)^2", "(x - 1)^2"),
        ("tr(S2^-1*S1) - log(det(S1/S2))", "x - log(x)"),
        (r"\log|I + S_1 S_2^{-1}|", "log(1 + x)"),
    ],
)
def test_the_quotient_of_two_samples(printed, plain):
    assert read_request(printed, rs.Fisher()).f == read_request(plain, rs.Fisher()).f


@pytest.mark.parametrize("text", ["tr(S1)", "tr(S2*S1^-1)", "tr(S1*S2)", "tr(1/S1*S2^-1)", "tr(S1*S2^-2)"])
def test_any_other_use_of_the_two_samples_is_of_several_matrices(text):
    assert isinstance(read_request(text, rs.Fisher()).model, rs.Matrices)
    with pytest.raises(rs.ParseError, match="only as the product"):
        read_request(text, rs.Fisher(), letters=False)


def test_a_divisor_after_a_trace_needs_no_brackets_where_it_makes_no_difference():
    mauchly = rs.derive(r"\log\frac{|S|}{(\operatorname{tr}S/p)^p}")
    assert mauchly.variance == rs.derive("log(det(S)) - p*log(tr(S)/p)").variance
    for text in (r"\log\operatorname{tr}S/p", r"\operatorname{tr}^2 S/p", r"\log(\det S/p)"):
        with pytest.raises(rs.ParseError, match="ambiguous"):
            rs.derive(text)


@pytest.mark.parametrize("text", [r"\sum_{i<j} r_{ij}^2", r"\sum_{1\le i<j\le p} r_{ij}^2", r"\sum_{i\neq j} r_{ij}^2"])
def test_a_sum_over_entries_gets_a_pointer(text):
    with pytest.raises(rs.ParseError, match=r"tr\(R\^2\) - p"):
        rs.derive(text)
    assert rs.derive("(tr(R^2) - p)/2").center == rs.derive("(x^2 - 1)/2", rs.Correlation()).center
