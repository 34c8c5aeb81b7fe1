"""The refinement loop, against the contract in its header."""

import math

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rmtsym.numeric.quadrature import MOST_PASSES, Estimate, Unsettled, absolute, refine, relative


def trapezoid(a, slowness=1):
    """Passes for the mean of 1/(a − cos θ), which is 1/√(a² − 1), on 1/slowness of the nodes that the aim needs."""

    def one_pass(request):
        with mpmath.workdps(request.aim + 20):
            count = math.ceil(request.aim * math.log(10) / (2 * math.acosh(a)) / slowness)
            mean = (
                mpmath.fsum(1 / (a - mpmath.cospi(mpmath.mpf(2 * k + 1) / (2 * count))) for k in range(count)) / count
            )
            return {"mean": Estimate(mean, mean * 100 * mpmath.eps, mean)}

    return one_pass


@given(st.floats(1.02, 2), st.integers(3, 60), st.floats(1, 2.5))
def test_the_error_covers_the_truth_and_meets_the_goal(a, digits, slowness):
    found = refine(trapezoid(a, slowness), relative(digits, 200), digits + 2)["mean"]
    with mpmath.workdps(250):
        assert abs(found.value - 1 / mpmath.sqrt(mpmath.mpf(a) ** 2 - 1)) <= found.error <= found.value * 10.0**-digits


def test_the_error_is_tight_for_the_coarser_pass():
    one_pass, passes = trapezoid(1.1), []
    found = refine(lambda request: passes.append(one_pass(request)) or passes[-1], relative(20, 60), 22)["mean"]
    with mpmath.workdps(80):
        coarse, fine = (abs(found["mean"].value - 1 / mpmath.sqrt(mpmath.mpf(1.1) ** 2 - 1)) for found in passes)
    assert fine < coarse / 100 and found.error == pytest.approx(coarse, rel=0.02, abs=0)


def test_the_rounding_of_a_pass_is_part_of_the_error():
    assert refine(lambda _: {0: Estimate(1.0, 1e-12, 1.0)}, relative(10, 30), 15)[0].error == 1e-12


def test_what_cancels_is_zero_and_a_tiny_number_is_not():
    def one_pass(request):
        noise = mpmath.mpf(10) ** -request.aim
        return {"zero": Estimate(noise, 0, 1), "tiny": Estimate(noise + 1e-25, 0, 1)}

    zero, tiny = refine(one_pass, relative(10, 30), 16).values()
    assert zero.value == 0 and 0 < zero.error < 2e-30 and tiny.value == pytest.approx(1e-25, rel=1e-10, abs=0)


def test_a_zero_still_covers_the_value_that_it_replaces():
    assert refine(lambda _: {0: Estimate(0.9e-40, 1e-40, 1.0)}, relative(10, 30), 15)[0] == (0, 2e-40, 1.0)


def test_a_value_that_is_clear_of_its_error_needs_its_digits():
    assert relative(10, 30)(Estimate(1e-35, 1e-40, 1)) == pytest.approx(5)
    assert absolute(30)(Estimate(1e-35, 1e-40, 1)) == 0


def test_a_pass_may_leave_out_what_has_settled():
    asked = []

    def one_pass(request):
        asked.append("quick" not in request.settled)
        slow = {"slow": Estimate(1 + 10 ** (-request.aim / 2), 0, 1)}
        return slow | ({"quick": Estimate(7.0, 0, 7)} if asked[-1] else {})

    assert refine(one_pass, relative(10, 30), 12)["quick"].value == 7 and asked[:3] == [True, True, False]


@pytest.mark.parametrize("goal", [relative(10, 30), absolute(10)])
@pytest.mark.parametrize(
    "estimate",
    [
        lambda level: Estimate(float(level), 0, 1),
        lambda level: Estimate(1.0, 1e-5, 1),
        lambda level: Estimate(math.nan, 0, 1),
        lambda level: Estimate(1.0, math.nan, 1),
    ],
    ids=["drifts", "rounded", "no value", "no error"],
)
def test_what_does_not_settle_is_refused(estimate, goal):
    levels = []
    with pytest.raises(Unsettled, match="the way out"):
        refine(lambda request: levels.append(request.level) or {0: estimate(request.level)}, goal, 15, "the way out")
    assert levels == list(range(MOST_PASSES))


def test_one_pass_alone_gives_no_answer():
    with pytest.raises(Unsettled):
        refine(lambda request: None if request.level else {0: Estimate(1.0, 0, 1)}, relative(10, 30), 15)
