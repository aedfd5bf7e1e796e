from pathlib import Path

from snakemake.utils import min_version

from gilbert_tails.workflow.plan import Plan

min_version("9.27")

# Reads and checks the config, fills `config` with it, and plans the study's jobs.
build = Plan(workflow)


report: "workflow/captions/study.rst"


# config -> shards -> experiments -> estimates, comparison -> tables, figures -> paper.tex -> PDF -> audit
include: "workflow/rules/estimates.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/audit.smk"
include: "workflow/rules/benchmark.smk"


# On a cluster these stay on the submitting machine, which has TeX. All but the benchmark take seconds.
localrules:
    estimates,
    compare,
    costs,
    table,
    figure,
    own_plot,
    render,
    paper,
    arxiv,
    manifest,
    audit,
    freeze,
    benchmark_measure,
    benchmark,


rule all:
    default_target: True
    input:
        rules.audit.output,


# Each table is a target by its name, unless a rule has that name.
for table_file in build.planned("tables/*.tex"):
    if not workflow.is_rule(Path(table_file).stem):

        rule:
            name:
                Path(table_file).stem
            input:
                table_file,


# So is each further document. One job compiles them all.
for document in build.documents:
    if not workflow.is_rule(document):

        rule:
            name:
                document
            input:
                rules.paper.output,


onsuccess:
    build.console.report_success()


onerror:
    build.console.report_failure()
