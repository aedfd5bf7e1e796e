import re

from snakemake.utils import min_version

from gilbert_tails.workflow.build import Build

min_version("9.27")

# Reads and checks the config. See docs/architecture.md for how jobs are planned and when they rerun.
build = Build(workflow)


report: "workflow/captions/study.rst"


include: "workflow/rules/estimates.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/audit.smk"
include: "workflow/rules/benchmark.smk"


# On a cluster these stay on the submitting machine: all but the benchmark take a second or so.
localrules:
    estimates,
    compare,
    table,
    figure,
    render,
    paper,
    arxiv,
    manifest,
    freeze,
    benchmark_measure,
    benchmark,


rule all:
    default_target: True
    input:
        rules.audit.output,


onsuccess:
    build.report_success()


onerror:
    build.report_failure()


build.issue_orders()
