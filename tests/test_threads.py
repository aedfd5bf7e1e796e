"""Calls from several threads, and calls that are interrupted. Each script starts with nothing imported or cached."""

import subprocess
import sys

import pytest
from naive import slow

TOGETHER = """
import sys, tempfile
from concurrent.futures import ThreadPoolExecutor
import gilbert_tails

def tested(radius):
    points = [[index * 0.618 % 1, index * 0.754 % 1 * 40] for index in range(40)]
    result = gilbert_tails.p_values(points, "1x40", radius, rel_error=0.2)
    with tempfile.NamedTemporaryFile(suffix=".png") as file:
        result.plot(file.name)
    return result[0].expected, result[0].p_low

def estimated(event, **arguments):
    return gilbert_tails.estimate(event, **arguments, samples=300).estimate

calls = [lambda radius=radius: tested(radius) for radius in (1.5, 2, 2.5, 3)]
calls += [lambda side=side: estimated("edges < 0.8*mean", window=(side, 9), intensity=4) for side in (0.01, 0.3, 0.7)]
calls += [lambda points=points: estimated("not connected", window=20, points=points) for points in (200, 900)]
sys.setswitchinterval(1e-5)
with ThreadPoolExecutor(int(sys.argv[1])) as pool:
    print(list(pool.map(lambda call: call(), calls)))
"""

INTERRUPTED = """
import signal, sys, threading
from gilbert_tails import estimate

event, arguments, small = sys.argv[1], eval(sys.argv[2]), eval(sys.argv[3])
before = estimate(**arguments | small, samples=20)  # This compiles the kernel.
signal.signal(signal.SIGALRM, signal.default_int_handler)
signal.setitimer(signal.ITIMER_REAL, 1)
try:
    estimate(event, **arguments, samples=1e9, cores=2)
except KeyboardInterrupt:
    print("interrupted")
# Within two seconds of processor time, the workers must be gone. They had minutes of work in hand.
signal.setitimer(signal.ITIMER_PROF, 2)
for thread in threading.enumerate():
    if thread is not threading.current_thread():
        thread.join()
signal.setitimer(signal.ITIMER_PROF, 0)
assert estimate(**arguments | small, samples=20) == before
"""


def output_of(script, *arguments):
    return subprocess.check_output([sys.executable, "-c", script, *map(str, arguments)], text=True, timeout=600)


def test_calls_from_many_threads_give_what_they_give_one_by_one():
    assert output_of(TOGETHER, 9) == output_of(TOGETHER, 1)


@pytest.mark.parametrize(
    ("event", "arguments", "small"),
    [
        ("edges <= 0", {"method": "annealed", "window": "90x90", "intensity": 2}, {"window": "3x3"}),
        slow(
            "largest_clique <= 3000",
            {"method": "conditional", "window": "2x2", "intensity": 5000},
            {"intensity": 2, "event": "largest_clique <= 3"},
        ),
        slow(
            "largest_clique >= 290",
            {"method": "planted", "window": "3x3x3x3x3x3", "intensity": 1},
            {"event": "largest_clique >= 3"},
        ),
        slow(
            "edges <= 1", {"method": "thinning", "window": "30x30", "intensity": 300, "gamma": 1.5}, {"intensity": 0.1}
        ),
    ],
)
def test_after_ctrl_c_the_work_stops_and_the_next_call_runs(event, arguments, small):
    assert output_of(INTERRUPTED, event, arguments, {"event": event} | small) == "interrupted\n"
