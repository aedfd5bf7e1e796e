import json
import re
from pathlib import Path

import jsonschema
import pytest
import yaml
from projects import REPOSITORY

from gilbert_tails import InputError
from gilbert_tails.report.plan import plan_report
from gilbert_tails.study.config.keys import json_schema
from gilbert_tails.study.plan import plan_estimates
from gilbert_tails.study.study import load_study
from gilbert_tails.workflow.launch import split_arguments

CLEAN = """\
title: Études
windows: [20x20]
intensities: [2]
events: [edges <= 0.8*mean]
methods: [tilted]
samples: 1000000
"""
STUDIES = ["paper.yaml", "quick.yaml", *(f"examples/{path.name}" for path in REPOSITORY.glob("config/examples/*.yaml"))]


@pytest.fixture
def plan(tmp_path):
    def make(text, *overrides):
        (tmp_path / "mine.yaml").write_bytes(text if isinstance(text, bytes) else text.encode())
        study = load_study(REPOSITORY, [str(tmp_path / "mine.yaml")], overrides)
        return {job.outputs[0]: job for job in plan_estimates(study) + plan_report(study)}

    return make


@pytest.mark.parametrize(
    "typed",
    [
        *(CLEAN.replace("1000000", number) for number in ("1e6", "1.0e6", "1_000_000", "1E+06", "'1e6'")),
        *(CLEAN.replace("20x20", window) for window in ("20 X 20", "20×20", "[20, 20]", "20, 20", "20.0x2e1")),
        CLEAN.replace("windows: [20x20]", "window: [20, 20]"),
        CLEAN.replace("windows", "window").replace(": [2]", ":\xa0[2]"),
        CLEAN.replace("<=", "≤").replace("tilted", "Tilted").replace("events: [edges", "Events: [EDGES"),
        CLEAN.replace("[2]", "2.0") + "seed: 01\n",
        CLEAN.replace("\n", "\r\n"),
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be")),
    ],
)
def test_other_spellings_give_the_same_jobs(plan, typed):
    assert plan(typed) == plan(CLEAN)


def test_overrides_give_the_same_jobs_as_the_file(plan):
    other = CLEAN.replace("1000000", "5").replace("20x20", "3x3").replace("Études", "x")
    assert plan(other, "samples=1e6", "windows=[[20, 20]]", "title=Études") == plan(CLEAN) != plan(other)


BOMB = "a: &a [1,1,1,1,1,1,1,1,1]\n" + "".join(
    f"{name}: &{name} [{f'*{before},' * 9}]\n" for before, name in zip("abcdefghi", "bcdefghij", strict=True)
)


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        (CLEAN + "sampels: 5\n", "mine.yaml, line 7: sampels: unknown key; did you mean 'samples'?"),
        (CLEAN + "experiments: {a: {grids: [{gama: 1}]}}\n", "experiments.a.grids.gama: unknown key; did you mean"),
        (CLEAN + "Samples: 5\n", "line 7: samples: given twice"),
        (CLEAN + "radii: 0,8\n", "line 7: radii: a value '0,8' is ambiguous"),
        (CLEAN + "radii: [0,8]\n", "'0,8' is ambiguous"),
        (CLEAN + "radii: [1, 1.0]\n", "listed twice"),
        (CLEAN + "radii: []\n", "empty"),
        (CLEAN + "seed:\n", "seed must be a number"),
        (CLEAN + "name: ../escape\n", "try 'escape'"),
        (CLEAN + "name: Reference\n", "frozen results"),
        (CLEAN + "extends: mine.yaml\n", "cannot find"),
        (CLEAN + "templates: nowhere\n", "no such folder"),
        (CLEAN + "experiments: [a]\n", "expected indented lines"),
        (CLEAN + "experiments: {a: {levels: 0.1}}\n", "go together"),
        (CLEAN + "experiments: {a: {samples: 10}}\n", "every experiment sets its own"),
        (CLEAN + "experiments: {a: {radii: 2, grids: [{radii: 1}]}}\n", "'radii' has no effect"),
        (CLEAN + "figures: {a: {plot: histogram, experiments: main}}\n", "measure: quantiles"),
        (CLEAN + "\tseed: 1\n", "line 7: not valid YAML"),
        (CLEAN + "seed: !!python/object/apply:os.getcwd []\n", "tags are not read"),
        (CLEAN.replace("20x20", "5, 7.5"), "write [5x7.5] for one box, or [[5], [7.5]] for several lines"),
        (CLEAN.replace("tilted", "sweep"), "Use one of"),
        (CLEAN.replace("20x20", "1e5x1e5"), "points a sample"),
        (CLEAN.replace("[2]", str(list(range(1, 200)))) + f"radii: {list(range(1, 200))}", "beyond the limit of 5,000"),
        (CLEAN.replace("1000000", "1e12"), "raise shard_samples"),
        (CLEAN.replace("intensities: [2]\n", ""), "'intensities' is missing"),
        (CLEAN.encode("cp1252"), "line 1: this is not UTF-8"),
        (CLEAN + "#" * 300_000, "larger than the limit"),
        (BOMB, "aliases expanded"),
        ("a: &a [*a]", "aliases expanded"),
        ("seed: 2\n", "extends: paper"),
        ("", "expected lines of"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 80 else "",
)
def test_bad_config_is_refused_with_its_place_and_cause(plan, typed, message):
    with pytest.raises(InputError, match=re.escape(message)) as refusal:
        plan(typed)
    assert "mine.yaml" in str(refusal.value)


def test_a_study_inherits_experiments_only_when_it_asks_and_never_the_name(plan, tmp_path):
    assert [file for file in plan(CLEAN) if file.startswith("experiments/")] == ["experiments/main.parquet"]
    assert "experiments/table4.parquet" in plan("extends: paper\nseed: 2\n")
    assert load_study(REPOSITORY, [str(tmp_path / "mine.yaml")]).config.name == "mine"


def test_more_samples_keep_the_full_shards(plan):
    before, after = ({k: v for k, v in plan(CLEAN, f"samples={n}").items() if "shards/" in k} for n in ("1e6", "3e6"))
    assert before.items() < after.items()
    assert len(before) > 1


@pytest.mark.parametrize("name", STUDIES)
def test_shipped_studies_can_be_planned_and_fit_the_schema(name):
    assert plan_report(load_study(REPOSITORY, [f"config/{name}"]))
    jsonschema.validate(yaml.safe_load((REPOSITORY / "config" / name).read_text()), json_schema())


def test_the_schema_file_is_current():
    """docs/config.md has the command that renews it."""
    assert json.loads(Path(REPOSITORY, "config/schema.json").read_text()) == json_schema()


def test_config_arguments_are_told_from_targets():
    arguments = ["--configfile", "a.yaml", "table4", "--config", "seed=2", "title=a b", "figures", "--cores=2"]
    assert split_arguments(arguments) == (["a.yaml"], ["seed=2", "title=a b"], ["table4", "figures", "--cores=2"])
