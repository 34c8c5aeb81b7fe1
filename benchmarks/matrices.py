"""Time matrices by name, and print the table of docs/matrices.md.

Each job runs in a new process, so its caches are cold, and has the best of three runs. Times are also given in units of
`import sympy`, measured in the same run.
"""

import compileall
import subprocess
import sys
import time
from pathlib import Path

RIDGE = ["Z = Gaussian(n, p)", "X = Z Sigma^(1/2)/sqrt(n)", "R = (X^T X + I)^-1", "p/n = c"]
GENERAL = [*RIDGE, "Sigma = Fixed(p)", "Theta = Fixed(p)"]
LISTED = [*RIDGE, "Sigma = Fixed(p, [1, 4])", "Theta = Fixed(p, [3, 1/2])"]
GROUPS = [
    *("Z1 = Gaussian(n1, p)", "Z2 = Gaussian(n2, p)", "p/n1 = c1", "p/n2 = c2"),
    *("X1 = Z1 Sigma1^(1/2)/sqrt(n1)", "X2 = Z2 Sigma2^(1/2)/sqrt(n2)", "R = (X1^T X1 + X2^T X2 + I)^-1"),
]
ANY_GROUPS = [*GROUPS, "Sigma1 = Fixed(p)", "Sigma2 = Fixed(p)"]
LISTED_GROUPS = [*GROUPS, "Sigma1 = Fixed(p, [1, 4])", "Sigma2 = Fixed(p, [3, 1/2])"]
FEATURES = [
    *("W = Gaussian(p, d)", "X = Gaussian(d, n)", "Theta = Gaussian(p, n)", "p/n = c", "p/d = psi"),
    *("F = (W X/sqrt(d) + Theta)/sqrt(p)", "K = F^T F + I"),
]
# The examples of the package auto-fpt.
CENTERS = [
    ("tr((Z^T Z/n + I)^-1)", GENERAL),
    *((f, GENERAL) for f in ("tr(R)", "tr(R Theta R Sigma)", "tr(R X^T X R Sigma)")),
    ("tr(R)", ANY_GROUPS),
    *((f, FEATURES) for f in ("tr(K^-1)", "tr(X^T X K^-1)/d")),
]
# What is timed, and the goal in seconds.
JOBS = {
    "centers": ("seven centers from text, with all imports", 2.8),
    "ridge": ("center, mean and variance of tr RΘRΣ, for any Σ and Θ", 5),
    "groups": ("the same of tr Σ₂ R X₁ᵀX₁ R, for two groups", 5),
    "features": ("the same of tr XᵀX K⁻², for random features", 5),
    "value": ("`integrate` of tr RΘRΣ in float64, with two atoms", 0.05),
    "groups_value": ("the same of tr Σ₂ R X₁ᵀX₁ R", 0.05),
}


def seconds_of(job: str) -> float:
    start = time.perf_counter()
    if job == "sympy":
        import sympy  # noqa: F401

        return time.perf_counter() - start
    import rmtsym as rs

    if job == "centers":
        _ = [rs.derive(f, rs.Matrices(*statements)).center for f, statements in CENTERS]
        return time.perf_counter() - start
    rs.derive("x")
    if job.endswith("value"):
        is_ridge = job == "value"
        f = "tr(R Theta R Sigma)" if is_ridge else "tr(Sigma2 R X1^T X1 R)"
        setting, names = rs.Matrices(*LISTED if is_ridge else LISTED_GROUPS), ["c"] if is_ridge else ["c1", "c2"]
        rs.integrate(f, setting, None, **dict.fromkeys(names, 2))
        start = time.perf_counter()
        rs.integrate(f, setting, None, **dict.fromkeys(names, 0.7))
        return time.perf_counter() - start
    f, statements = {
        "ridge": ("tr(R Theta R Sigma)", GENERAL),
        "groups": ("tr(Sigma2 R X1^T X1 R)", ANY_GROUPS),
        "features": ("tr(X^T X K^-2)/d", FEATURES),
    }[job]
    start = time.perf_counter()
    clt = rs.derive(f, rs.Matrices(*statements))
    _ = clt.center, clt.mean, clt.variance
    return time.perf_counter() - start


def best(job: str) -> float:
    runs = (subprocess.run([sys.executable, __file__, job], check=True, stdout=subprocess.PIPE) for _ in range(3))
    return min(float(run.stdout) for run in runs)


def main() -> None:
    # An installed package has its bytecode; a checkout may not.
    compileall.compile_dir(Path(__file__).parent.parent / "rmtsym", quiet=1)
    unit = best("sympy")
    print("| job | seconds | times `import sympy` | goal, s |\n| --- | --- | --- | --- |")
    for job, (title, goal) in JOBS.items():
        seconds = best(job)
        verdict = "met" if seconds <= goal else "**missed**"
        print(f"| {title} | {seconds:.2g} | {seconds / unit:.2g} | {goal}, {verdict} |", flush=True)


if __name__ == "__main__":
    print(seconds_of(sys.argv[1])) if sys.argv[1:] else main()
