"""200 seeded joint laws, two terms an f, over all families and models. Each is derived with symbolic ratios and
evaluated to 30 digits, in a forked process whose caches are cold. Run alone, it prints each time."""

import multiprocessing
import random
import sys
import time
from collections.abc import Iterator
from typing import Any

import rmtsym as rs
from rmtsym.theorems.requests.model_text import model_from_text

COUNT, MOST_SECONDS = 200, 11
TERMS = [
    *("{w}*x^{k}", "{w}/(x + {a})^{j}", "{w}/(x^2 + {a})", "{w}*log(x + {a})", "atan(x/{a})", "x^{j}*log(x + {a})"),
    *("log(x + {a})/(x + {b})", "log(x + {a})*log(x + {b})", "exp(-x/{n})", "x*cos(x/{n})", "(x + {a})^({k}/2)"),
]
# Each has the least shift that keeps a singularity off its spectrum.
MODELS = [
    *[("Wishart(c, field={field}, kurtosis={beta})", 0), ("Fisher(c1, c2, field={field}, kurtosis=({beta}, 1))", 0)]
    * 3,
    ("Wishart(c, spikes=[3], field={field})", 0),
    ("Wigner(field={field}, kurtosis={beta})", 2),
    ("Wishart(c, population=[1, 3], field={field}, kurtosis={beta})", 0),
    ("Mixture(c, mixing=[1, 2])", 0),
    ("Beta(c1, c2, field={field})", 0),
    ("Wishart(c1, population=Wishart(c2))", 0),
    ("SignalPlusNoise(c, signal=[0, 2], field={field})", 0),
    ("Separable(c, population=[1, 2], weights=[1, 3])", 0),
]
VALUES = {"c": "2/5", "c1": "2/5", "c2": "1/4"}
# Loaded here, so that no job is timed with its imports.
_ = rs.derive


def cases() -> Iterator[tuple[list[str], str]]:
    rng = random.Random(0)

    def term(shift: int) -> str:
        a, b = (f"({value}/20)" for value in rng.sample(range(20 * shift + 10, 20 * shift + 60), 2))
        numbers = {
            "w": rng.choice([-3, -1, 2]),
            "k": rng.choice([1, 3, 5]),
            "j": rng.randint(1, 3),
            "n": rng.randint(4, 9),
        }
        return rng.choice(TERMS).format(a=a, b=b, **numbers)

    for _ in range(COUNT):
        model, shift = rng.choice(MODELS)
        functions = [f"{term(shift)} + ({term(shift)})" for _ in range(2)]
        yield functions, model.format(field=rng.choice(["real", "complex"]), beta=rng.choice([-1, 0, 2]))


def work(functions: list[str], model: str) -> None:
    clt = rs.derive(functions, model_from_text({"model": model}))
    clt.evaluate(**{symbol.name: VALUES[symbol.name] for symbol in clt.parameters})


def seconds_of(case: tuple[list[str], str], most: float = MOST_SECONDS) -> float:
    """A job that fails, or is stopped, counts as infinitely slow."""
    worker = multiprocessing.get_context("fork").Process(target=work, args=case)
    start = time.perf_counter()
    worker.start()
    worker.join(most)
    seconds, is_done = time.perf_counter() - start, worker.exitcode == 0
    worker.kill()
    return seconds if is_done else float("inf")


def times() -> Any:
    return lambda: [seconds_of(case) for case in cases()]


if __name__ == "__main__":
    first, step, most = map(int, sys.argv[1:] or (0, 1, MOST_SECONDS))
    for number, case in list(enumerate(cases()))[first::step]:
        print(f"{seconds_of(case, most):6.2f} {number} {case}", flush=True)
