"""Stored timings, and how those of pyregg are taken."""

import pytest
from naive import approx

from gilbert_tails import InputError
from gilbert_tails.benchmark.peers import PeerRun, Pyregg
from gilbert_tails.study.costs import read_costs

COSTS = """\
processor: any
timings:
  - {window: 5x5, intensity: 2, event: edges <= 9, method: tilted, microseconds: 3}
regimes:
  - {name: few, window: 5x5, intensity: 2, event: edges <= 9, seconds: {tilted: 0.5, pyregg: failed}}
"""


def test_a_regime_tells_a_failed_method_from_one_that_does_not_apply_and_is_no_cost_of_a_sample(tmp_path):
    (tmp_path / "costs.yaml").write_text(COSTS)
    sample, regime = read_costs(tmp_path / "costs.yaml")
    assert (sample["method"], regime.get("method")) == ("tilted", None)
    assert (regime["tried"], regime["seconds_tilted"], regime["seconds_pyregg"]) == (["tilted", "pyregg"], 0.5, None)
    (tmp_path / "costs.yaml").write_text(COSTS.replace("0.5", "-1"))
    with pytest.raises(InputError, match="line 5"):
        read_costs(tmp_path / "costs.yaml")


@pytest.mark.parametrize(("set_up", "each"), [(0.15, 1e-4), (0.03, 1e-5), (0.0, 0.1)])
def test_the_set_up_of_a_call_of_pyregg_counts_once(set_up, each):
    class Simulated(Pyregg):
        def __init__(self):
            pass

        def run(self, samples, grid=None):
            return PeerRun("simulated", 0.1, 2.0, samples, each + set_up / samples)

    run = Simulated().run_for(3, 10)
    assert run.samples * each == approx(3, rel=0.05)
    assert run.seconds_to(0.01) == approx(set_up + 20_000 * each, rel=1e-3)
