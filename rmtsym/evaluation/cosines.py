"""Cosine coefficients of an even periodic function, all from one discrete Fourier transform."""

from collections.abc import Callable

from flint import acb, arb, ctx

from rmtsym.errors import NoAnswerError

MOST_SAMPLES = 1 << 17


def cosine_transform(samples: list[acb]) -> list[acb]:
    """(1/π) ∫₀^π g(θ)·cos kθ dθ by the trapezoid rule, from g at θ = π(j + ½)/N for j < N."""
    count = len(samples)
    spectrum = acb.dft(samples + samples[::-1])
    turned = (spectrum[k] * acb(arb(-k) / (2 * count)).exp_pi_i() / (2 * count) for k in range(count))
    return [acb(value.real) for value in turned] if all(value.imag.is_zero() for value in samples) else list(turned)


def angles(count: int) -> list[acb]:
    """The θ at which `cosine_transform` takes its samples."""
    return [acb(arb.pi() * (2 * j + 1) / (2 * count)) for j in range(count)]


def cosine_coefficients(g: Callable[[acb], acb]) -> tuple[list[acb], arb]:
    """Enough coefficients that the later ones are lost in rounding, and an estimate of the error of each."""
    count = 32
    while count <= MOST_SAMPLES:
        coefficients = cosine_transform(list(map(g, angles(count))))
        size = max(abs(value).upper() for value in coefficients)
        tail = max(abs(value).upper() for value in coefficients[count * 3 // 4 :])
        noise = size * arb(2) ** (12 - ctx.prec) + 8 * max(value.rad() for value in coefficients)
        if not tail.is_finite() or tail <= noise:
            return coefficients, tail
        count *= 2
    raise NoAnswerError(
        f"f needs more than {MOST_SAMPLES} coefficients here: a singularity is very near. Use integrate"
    )
