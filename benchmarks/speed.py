"""Measure rmtsym beside its peers, and write the table in docs/performance.md.

Each job runs in a new process, so its caches are cold; imports are not timed. A quick job runs three times, and
the best time counts.
"""

import argparse
import compileall
import importlib
import json
import subprocess
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np

HERE = Path(__file__).parent
PAGE = HERE.parent / "docs" / "performance.md"
PEERS = ("rmtool==1.0.0", "freealg==0.12.2", "scikit-rmt==2.1.1", "TracyWidom==0.4.0")
HEADER = "| job | against | rmtsym, s | other, s | rmtsym is | goal | errors: rmtsym, other |"

Call = tuple[object, ...]
QUAD: Call = ("baselines.nested_quad",)
IMPORT: Call = ("ours.command", "-c", "import sympy")
DERIVE: Call = ("ours.command", "-m", "rmtsym", "derive")
EDGE = "ours.tracy_widom"
HIGH = ("x^100", "1/(x+1)^24")
VARIANCE: Call = ("ours.exact", "clrt", "variance")
DENSITY: Call = ("ours.density",)
SUM_DENSITY: Call = ("ours.free_sum", True)
# What is compared, our call, the other call, the least ratio aimed at, and the call that gives the true values.
ROWS: list[tuple[str, Call, Call, float, Call | None]] = [
    ("all listed f | one `sympy.integrate`", ("ours.closed_forms",), ("baselines.sympy_integrate",), 1, None),
    ("cLRT, `integrate`, 50 digits | nested `quad`, 15 digits", ("ours.integrate_50",), QUAD, 25, VARIANCE),
    ("`reference`, 50 digits | the same", ("ours.reference", 50), QUAD, 50, None),
    ("`reference`, 1,000 digits | the same", ("ours.reference", 1000), QUAD, 0.5, None),
    ("AR(1), p = 300 | Lin et al.'s Algorithm 2", ("ours.ar1",), ("baselines.riemann_sums",), 500, ("ours.ar1", 20)),
    ("p = 3,000 | p = 300", ("ours.large", 3000), ("ours.large", 300), 1 / 12, None),
    ("p = 30,000 | p = 3,000", ("ours.large", 30_000), ("ours.large", 3000), 1 / 12, None),
    ("p = 3,000 and a spike of 10⁶ | no spike", ("ours.large", 3000, 1e6), ("ours.large", 3000), 1 / 3, None),
    ("two-value density | rmtool", DENSITY, ("peers.rmtool_density",), 20, ("ours.density", 20)),
    ("two-value density | freealg", DENSITY, ("peers.freealg_density",), 20, ("ours.density", 20)),
    ("twenty moments | rmtool", ("ours.moments",), ("peers.rmtool_moments",), 300, ("ours.exact", "x^20", "center")),
    ("Wigner + Wishart, density | rmtool", SUM_DENSITY, ("peers.rmtool_sum", True), 20, ("ours.free_sum", True, 20)),
    ("the same, ten moments | rmtool", ("ours.free_sum", False), ("peers.rmtool_sum", False), 20, None),
    ("three symbolic steps | `import sympy`", ("ours.chain",), IMPORT, 0.8, None),
    ("pdf, 10⁵ points | freealg", ("ours.bulk", "pdf"), ("peers.freealg_pdf",), 1, ("ours.bulk", "pdf", 20)),
    ("pdf, 10⁵ points | scikit-rmt", ("ours.bulk", "pdf"), ("peers.skrmt_pdf",), 1, ("ours.bulk", "pdf", 20)),
    ("cdf, 10⁵ points | scikit-rmt", ("ours.bulk", "cdf"), ("peers.skrmt_cdf",), 1, ("ours.bulk", "cdf", 20)),
    ("Tracy-Widom cdf, 10⁵ points | TracyWidom", (EDGE,), ("peers.tracy_widom",), 1, (EDGE, 20)),
    *(
        (f"`lambdify` of `{name}`, {what} | as printed", *((job, name, way) for way in (True, False)), goal, None)
        for what, job, goal in (("10⁶ points", "ours.on_arrays", 1 / 3), ("one number", "ours.on_numbers", 1 / 2))
        for name in ("clrt", "two_sample_lrt", "rlrt")
    ),
    ("a table of 1,000 cLRT points | `reference` at each", ("ours.table", True), ("ours.table", False), 20, None),
    ("cLRT, 2,000 × 1,000 | NumPy", ("ours.clrt_on_data",), ("baselines.covariance_and_cholesky",), 1 / 1.3, None),
    ("`rmtsym --help` | `import sympy`", ("ours.command", "-m", "rmtsym", "--help"), IMPORT, 2, None),
    ("`rmtsym derive clrt` | `import sympy`", (*DERIVE, "clrt"), IMPORT, 0.4, None),
    *((f"the same of `{f}`, Fisher | the same", (*DERIVE, f, "--model", "fisher"), IMPORT, 1 / 6, None) for f in HIGH),
]  # fmt: skip


def run_here(name: str, *arguments: object) -> None:
    module, _, function = name.partition(".")
    job = getattr(importlib.import_module(module), function)(*arguments)
    start = time.perf_counter()
    values = job()
    print(json.dumps([time.perf_counter() - start, [float(value) for value in values]]))


@cache
def measure(call: Call, peers: Path, repeats: int = 3) -> tuple[float, np.ndarray]:
    python = peers / "bin" / "python" if str(call[0]).startswith("peers.") else sys.executable
    runs: list[tuple[float, list[float]]] = []
    while len(runs) < repeats and sum(seconds for seconds, _ in runs) < 2:
        done = subprocess.run([python, __file__, "--job", json.dumps(call)], check=True, stdout=subprocess.PIPE)
        runs.append(json.loads(done.stdout.splitlines()[-1]))
    return min(runs)[0], np.array(runs[0][1])


def row(title: str, ours: Call, other: Call, goal: float, truth: Call | None, peers: Path) -> str:
    (our_time, our_values), (other_time, other_values) = measure(ours, peers), measure(other, peers)
    errors = ""
    if truth:
        exact = measure(truth, peers, 1)[1]
        errors = ", ".join(f"{abs(got - exact).max() / abs(exact).max():.0e}" for got in (our_values, other_values))
    ratio = other_time / our_time
    verdict = in_words(goal) + (", met" if ratio >= goal else ", **missed**")
    return f"| {title} | {our_time:.2g} | {other_time:.2g} | {in_words(ratio)} | {verdict} | {errors} |"


def in_words(ratio: float) -> str:
    return "as fast" if ratio == 1 else f"{ratio:.3g}× faster" if ratio > 1 else f"{1 / ratio:.3g}× slower"


def random_laws(peers: Path) -> str:
    unit, seconds = measure(IMPORT, peers)[0], measure(("random_laws.times",), peers, 1)[1]
    quick, bearable = (100 * np.mean(seconds <= count * unit) for count in (3, 12))
    return (
        f"Of the {len(seconds)} random joint laws, {quick:.0f}% take under {3 * unit:.1f} s, which is three times as "
        f"long as `import sympy` (goal: 95%). {bearable:.0f}% take under {12 * unit:.1f} s (goal: all). The median is "
        f"{np.median(seconds):.1f} s."
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", type=Path, default=HERE / ".peers", help="their environment; built if absent")
    parser.add_argument("--only", default="", help="print the rows with this text, and leave the page alone")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.job:
        return run_here(*json.loads(options.job))
    if not options.peers.exists():
        subprocess.run([sys.executable, "-m", "venv", options.peers], check=True)
        subprocess.run([options.peers / "bin" / "pip", "install", "--quiet", *PEERS], check=True)
    # An installed package has its bytecode; a checkout may not.
    compileall.compile_dir(HERE.parent / "rmtsym", quiet=1)
    lines = [HEADER, "| --- " * 7 + "|"]
    for entry in (entry for entry in ROWS if options.only in entry[0]):
        lines.append(row(*entry, options.peers))
        print(lines[-1], flush=True)
    if not options.only:
        peaks = (measure(("ours.peak_megabytes", p), options.peers, 1)[1][0] for p in (300, 3000, 30_000))
        lines.append(
            "\nPeak memory by tracemalloc at p = 300, 3,000 and 30,000: {:.1f}, {:.1f} and {:.1f} MB.".format(*peaks)
        )
        lines.append("\n" + random_laws(options.peers))
        PAGE.write_text(PAGE.read_text().partition(HEADER)[0] + "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
