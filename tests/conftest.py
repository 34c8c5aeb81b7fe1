import gc
import os

from hypothesis import HealthCheck, settings

# Tests already run one to a core.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
# Searching the formulas that earlier tests left in caches would take a good part of the time.
gc.set_threshold(100_000)

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=12, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")
