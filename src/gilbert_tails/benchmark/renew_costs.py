"""Time the cases of a file of costs again, and write the new timings into it.

Usage: python -m gilbert_tails.benchmark.renew_costs config/costs.yaml
"""

import re
import sys
from pathlib import Path

from gilbert_tails.benchmark.timing import blocks_of, processor, seconds_each
from gilbert_tails.estimators.streams import Run
from gilbert_tails.model.question import ask
from gilbert_tails.study.costs import read_costs

_SECONDS, _ROUNDS = 0.2, 7


def renew(path: Path) -> None:
    runs = [
        Run(ask(row["event"], row["window"], row["intensity"]), row["method"], 1, row["gamma"])
        for row in read_costs(path)
    ]
    seconds = iter(seconds_each(dict(enumerate(map(blocks_of, runs))), _SECONDS, _ROUNDS).values())
    text = re.sub(r"microseconds: [\d.]+", lambda _: f"microseconds: {1e6 * next(seconds):.1f}", path.read_text())
    path.write_text(re.sub(r"(?m)^processor: .*", lambda _: f"processor: {processor()}", text))


if __name__ == "__main__":
    renew(Path(sys.argv[1]))
