"""Write the table of statistics in docs/functions.md: what each comes out as, how fast, and how well it is checked."""

import time
from pathlib import Path

from sympy.core.cache import clear_cache

import rmtsym as rs

PAGE = Path(__file__).parent.parent / "docs" / "functions.md"
HEADER = "| f | center, mean, variance | seconds | digits that agree |"
FUNCTIONS = [
    *("x", "x^2", "x^3", "x^6", "(x - 1)^2", "1/x", "1/x^2", "1/(x + a)", "x/(x + a)^2", "1/(x + 1)^3"),
    *("1/(x^2 + 1)", "x/(x^2 + x + 1)", "(x - 1)^2/(x + 1)", "log(x)", "x - log(x) - 1", "1/x + log(x) - 1"),
    *("log(1 + a*x)", "lam*x - lam - log(lam*x + 1 - lam)", "log(x/(x + 1))", "log(x^2 + 1)", "atan(x)"),
    *("x*log(x)", "x^2*log(x)", "log(x)/x", "x*log(1 + x)", "log(x)/(1 + x)", "log(x)^2"),
    *("exp(x)", "exp(t*x)", "x*exp(-x)", "sin(x)", "cos(t*x)", "cosh(x)"),
    *("sqrt(x)", "1/sqrt(x)", "x^(1/3)", "x^s", "x^k", "sqrt(x + 1)", "(sqrt(x) - 1)^2", "exp(-x^2)"),
]


def row(f: str) -> str:
    clear_cache()
    start = time.perf_counter()
    clt = rs.derive(f)
    seconds = time.perf_counter() - start
    report = clt.verify(30)
    kinds = [clt.kinds[name] for name in ("center", "mean", "variance")]
    shown = ", ".join(kinds[:1] if len(set(kinds)) == 1 else kinds)
    return f"| `{f}` | {shown} | {seconds:.2f} | {report.digits if report.ok else 'not confirmed'} |"


if __name__ == "__main__":
    rs.derive("x + 1")  # so that no row pays for the imports
    rows = "\n".join(map(row, FUNCTIONS))
    PAGE.write_text(f"{PAGE.read_text().partition(HEADER)[0]}{HEADER}\n| --- | --- | --- | --- |\n{rows}\n")
