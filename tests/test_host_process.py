"""rmtsym is a guest in its caller's process: it sets nothing there, and threads take turns."""

import gc
import multiprocessing
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor, wait
from fractions import Fraction

import mpmath
import numpy as np
import pytest

import rmtsym as rs
from rmtsym import locking

IMPORT_EVERYTHING = """
import atexit, copyreg, gc, importlib, os, pkgutil, signal, sys, warnings
import flint, gmpy2, joblib, matplotlib.pyplot, mpmath, numpy, scipy.stats, sympy, typer

def state():
    return dict(
        copyreg=dict(copyreg.dispatch_table), collector=(gc.isenabled(), gc.get_threshold()),
        integers=sys.get_int_max_str_digits(), recursion=sys.getrecursionlimit(), environment=dict(os.environ),
        warnings=list(warnings.filters), errors=numpy.geterr(), exits=atexit._ncallbacks(),
        signals=[signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)],
        precisions=(mpmath.mp.prec, flint.ctx.prec, flint.ctx.cap, gmpy2.get_context().precision),
        converters=dict(sympy.core.sympify.__globals__["converter"]), pictures=dict(matplotlib.rcParamsDefault),
    )

forks, os.register_at_fork = [], lambda **hooks: forks.append(sys._getframe(1).f_globals['__name__'])
before = state()
import rmtsym
for module in pkgutil.walk_packages(rmtsym.__path__, "rmtsym."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
print([name for name, value in state().items() if value != before[name]] + [f for f in forks if 'rmtsym' in f])
"""


def test_importing_registers_nothing():
    done = subprocess.run([sys.executable, "-c", IMPORT_EVERYTHING], capture_output=True, text=True)
    assert done.stdout.strip() == "[]", done.stderr


def test_a_call_sets_nothing_but_its_precision():
    def state():
        return gc.get_threshold(), sys.get_int_max_str_digits()

    def f(x):
        seen.add(state())
        return mpmath.exp(x)

    seen = set()
    rs.integrate(f, rs.Wishart("1/2"), None)
    assert seen == {state()}


def test_integers_past_pythons_limit_on_digits_are_written():
    clt = rs.derive("x^11", rs.Wishart(population=[Fraction(10**399 + 7, 10**399 + 1)]))
    texts = repr(clt), clt.latex(), clt.explain(), clt.emit("python")
    assert len(repr(rs.moments(11, clt.model.at(c=1)).beta)) > sys.get_int_max_str_digits()
    assert all(len(text) > sys.get_int_max_str_digits() for text in texts[:3]) and all(texts)


def test_work_on_data_sets_mpmaths_precision_only_under_the_lock(monkeypatch):
    def workdps(digits, original=mpmath.workdps):
        held.append(locking.lock()._is_owned())
        return original(digits)

    held, x = [], np.random.default_rng(0).standard_normal((40, 10))
    monkeypatch.setattr(mpmath, "workdps", workdps)
    rs.stats.shrink(x), rs.stats.fit_spiked(x), rs.simulate("x", rs.Wishart(2, population=[1, 2]), p=4, replications=3)
    assert held and all(held)


def test_other_threads_wait_their_turn():
    half = rs.Wishart("1/2")
    clt, law, edge = rs.derive("x", half), rs.law(half, 20), rs.TracyWidom(1, digits=20)
    calls = [
        *(lambda: rs.Wishart("1/3"), lambda: half + 1, lambda: rs.Spectrum([1, 2]), lambda: rs.derive("x")),
        *(clt.evaluate, clt.lambdify, clt.explain, clt.latex, lambda: repr(clt), lambda: clt.normal(4), lambda: -clt),
        *(lambda: law.pdf(1), lambda: law.ppf(0.5), law.mean, lambda: law.spike(4)),
        lambda: edge.cdf(9),
    ]
    with ThreadPoolExecutor(len(calls)) as pool:

        @locking.exclusive
        def start_them():
            futures = [pool.submit(call) for call in calls]
            return futures, [index for index, future in enumerate(futures) if future in wait(futures, 0.03).done]

        futures, finished_early = start_them()
    assert finished_early == [] and all(future.result() is not None for future in futures)


@pytest.mark.skipif(sys.platform != "linux", reason="it forks")
def test_a_forked_child_does_not_wait_for_its_parents_threads():
    held, done = threading.Event(), threading.Event()
    holder = threading.Thread(target=locking.exclusive(lambda: (held.set(), done.wait())))
    holder.start()
    held.wait()
    child = multiprocessing.get_context("fork").Process(target=locking.exclusive(int), daemon=True)
    child.start()
    child.join(20)
    done.set()
    assert child.exitcode == 0
