"""Hypothesis strategies for statistics of matrices by name, as text, with their settings."""

from hypothesis import strategies as st

import rmtsym as rs

# Each is p x p and of order 1. The number is that of its random factors.
LEAVES = {"A": 0, "B": 0, "S": 2, "T": 2, "V": 1, "G": 1, "G^*": 1, "(X D X^*/n)": 2, "(C X^*/sqrt(n))": 1}
FIXED = [
    ("A = Fixed(p, [1, 3])", "B = Fixed(p, [2, -1, 1/2], weights=[1/4, 1/4, 1/2])"),
    ("A = Fixed(p, [2])", "B = Fixed(p, [1, 0])"),
    ("A = Fixed(p)", "B = Fixed(p)"),
]


@st.composite
def matrices(draw, budget, depth=3):
    """The text of a matrix with at most so many random factors. Each inverse in it exists."""
    kind = draw(st.sampled_from(["leaf", "sum", "product", "resolvent", "shifted"] if depth else ["leaf"]))
    if kind == "leaf" or budget < 2:
        return draw(st.sampled_from([leaf for leaf, count in LEAVES.items() if count <= budget]))
    if kind == "resolvent":
        inner = draw(matrices(budget // 2, depth - 1))
        return f"(({inner}) ({inner})^* + {draw(st.sampled_from(['1', '1/3']))})^-1"
    if kind == "shifted":
        return f"({draw(matrices(min(budget, 2), 0))} + 40)^-1"
    share = draw(st.integers(1, budget - 1))
    left, right = draw(matrices(share, depth - 1)), draw(matrices(budget - share, depth - 1))
    return f"({left} - {right}/2)" if kind == "sum" else f"{left} {right}"


@st.composite
def questions(draw, budget=4):
    """A statistic and its setting."""
    fixed = draw(st.sampled_from(FIXED))
    kurtosis = draw(st.sampled_from(["0", "3/2"]))
    setting = rs.Matrices(
        *(f"X = Gaussian(p, n, kurtosis={kurtosis})", "Y = Gaussian(p, m)", "Z = Gaussian(p, p)"),
        *(f"W = Wigner(p, kurtosis={kurtosis})", "V = W/sqrt(p)", "G = Z/sqrt(p)", *fixed, "D = Fixed(n, [1, 2])"),
        *("S = A^(1/2) X X^* A^(1/2)/n", "T = Y Y^*/m", "C = Fixed(p, n, [1, 1/2])", "p/n = 1/2", "p/m = 3/2"),
        *("u = Vector(p)", "v = Vector(p)", "z = Gaussian(p, 1)"),
        field=draw(st.sampled_from(["real", "complex"])),
    )
    kind = draw(st.sampled_from(["tr({})", "tr({})", "logdet", "u^* {} u", "u^* {} v", "z^* {} z/p"]))
    if kind == "logdet":
        inner = draw(matrices(budget // 2))
        return f"logdet(({inner}) ({inner})^* + 1/2)", setting
    return kind.format(draw(matrices(budget))), setting
