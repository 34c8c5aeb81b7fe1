"""A long run, which prints each failure and goes on. A case that takes over `SECONDS` is counted and dropped."""

import signal
import sys
import traceback

from crossing.cases import draw
from crossing.routes import MADE, follow

SECONDS = 8


class TooSlow(BaseException):
    pass


def stop(*_):
    raise TooSlow


signal.signal(signal.SIGVTALRM, stop)
first, count = map(int, sys.argv[1:])
for seed in range(first, first + count):
    case = draw(seed)
    try:
        try:
            signal.setitimer(signal.ITIMER_VIRTUAL, SECONDS, 1)
            follow(case)
        finally:
            signal.setitimer(signal.ITIMER_VIRTUAL, 0)
    except TooSlow:
        MADE["too slow"] += 1
        print(f"slow {seed}", flush=True)
    except Exception as error:
        MADE["failed"] += 1
        places = traceback.extract_tb(error.__traceback__)[-3:]
        print(f"FAILED {seed} {case.route}: {case.with_symbols()} at {case.values}")
        print(
            f"    {error!r:.400}",
            *(f"{place.filename.rpartition('/')[2]}:{place.lineno}" for place in places),
            flush=True,
        )
print(dict(MADE))
sys.exit(bool(MADE["failed"]))
