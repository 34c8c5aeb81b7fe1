import compileall
import gc
import os
from collections import Counter
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

# Tests already run one to a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Searching the formulas that earlier tests left in caches would take a good part of the time.
gc.set_threshold(100_000)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=12, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


def pytest_configure(config):
    """An installed package has its bytecode. Without it, each test that starts a process would compile it all."""
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(Path(__file__).parent.parent / "rmtsym", quiet=2)


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Of a test that is `mostly_slow`, every third case runs by default, and the others are `slow`."""
    seen = Counter()
    for item in items:
        if item.get_closest_marker("mostly_slow") and not item.get_closest_marker("slow"):
            if seen[item.function] % 3:
                item.add_marker("slow")
            seen[item.function] += 1
