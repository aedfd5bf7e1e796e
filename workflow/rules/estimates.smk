# In every rule, `params.config` is the job's slice of the config and `params.code` is a digest of the code and
# templates that it runs, so Snakemake reruns a job when either changes. `needed(PATTERN)` lists those files of that
# pattern which the job reads. To see each command in full: gilbert-tails build --dry-run --printshellcmds


rule simulate:
    """Draw one shard of an experiment's samples."""
    input:
        data=build.rule("simulate").sources,
    output:
        shard=build.path("shards/{experiment}/{shard}.parquet"),
    log:
        build.log("shards/{experiment}/{shard}.parquet"),
    resources:
        mem_mb=build.rule("simulate").megabytes,
        runtime=build.rule("simulate").minutes,
    params:
        config=build.rule("simulate").config,
        code=build.rule("simulate").code,
    shell:
        "gilbert-tails job simulate --sources {input.data:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule merge:
    """Turn an experiment's shards into its rows. Coverage also reads the experiment with its reference values."""
    input:
        data=build.rule("merge").sources,
        shards=build.rule("merge").needed(rules.simulate.output.shard),
        reference=build.rule("merge").needed(build.path("experiments/{experiment}.parquet")),
    output:
        rows=build.path("experiments/{experiment}.parquet"),
    log:
        build.log("experiments/{experiment}.parquet"),
    resources:
        mem_mb=1500,
        runtime=15,
    params:
        config=build.rule("merge").config,
        code=build.rule("merge").code,
    shell:
        "gilbert-tails job merge --sources {input.data:q} --inputs {input.shards:q} {input.reference:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule estimates:
    """Collect all probabilities."""
    input:
        experiments=build.rule("estimates").needed(rules.merge.output.rows),
    output:
        parquet=build.path("estimates.parquet"),
        csv=report(build.path("estimates.csv"), caption="../captions/estimates.rst", category="Data"),
    log:
        build.log("estimates.parquet"),
    params:
        config=build.rule("estimates").config,
        code=build.rule("estimates").code,
    shell:
        "gilbert-tails job estimates --inputs {input.experiments:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule compare:
    """Judge each published value against our estimates and quantiles."""
    input:
        published=build.rule("compare").sources,
        estimates=rules.estimates.output.parquet,
        quantiles=build.rule("compare").needed(rules.merge.output.rows),
    output:
        verdicts=build.path("comparison.parquet"),
    log:
        build.log("comparison.parquet"),
    params:
        config=build.rule("compare").config,
        code=build.rule("compare").code,
    shell:
        "gilbert-tails job compare --sources {input.published:q} --inputs {input.estimates:q} {input.quantiles:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule costs:
    """Store the measured costs of a sample as rows, so that the report can print and trace them."""
    input:
        measured=build.rule("costs").sources,
    output:
        rows=build.path("costs.parquet"),
    log:
        build.log("costs.parquet"),
    params:
        config=build.rule("costs").config,
        code=build.rule("costs").code,
    shell:
        "gilbert-tails job costs --sources {input.measured:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"
