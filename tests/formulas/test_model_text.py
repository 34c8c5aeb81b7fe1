"""Models from the options of the command."""

import pytest

import rmtsym as rs
from rmtsym.theorems.requests.model_text import model_from_text

H, G = rs.Spectrum.generic(), rs.Spectrum.generic("gamma")


@pytest.mark.parametrize(
    ("options", "model"),
    [
        ({"model": "fixed", "population": "-1,3", "spikes": ["5"]}, rs.Fixed([-1, 3], spikes=[5])),
        ({"model": "Fixed", "population": "-1:1/4,2:3/4"}, rs.Fixed({-1: "1/4", 2: "3/4"})),
        ({"model": "Wishart(population=generic) + Wigner()"}, rs.Wishart(population=H) + rs.Wigner()),
        ({"model": "Separable(population='generic', weights=generic)"}, rs.Separable(population=H, weights=G)),
        ({"model": "Fixed(generic) @ Wishart(2)"}, rs.Fixed(H) @ rs.Wishart(2)),
    ],
)
def test_options_give_the_model(options, model):
    assert model_from_text(options) == model


@pytest.mark.parametrize(("options", "cause"), [({}, "--population"), ({"population": "1", "c": "2"}, "no --c")])
def test_a_fixed_matrix_says_what_it_takes(options, cause):
    with pytest.raises(rs.InputError, match=cause):
        model_from_text({"model": "fixed", **options})
