SHARD = "shards/{experiment}/{shard}.parquet"
EXPERIMENT = "experiments/{experiment}.parquet"


rule simulate:
    """Draw one shard of an experiment's samples."""
    input:
        unpack(build.inputs(SHARD)),
    output:
        build.path(SHARD),
    log:
        build.log(SHARD),
    resources:
        mem_mb=build.memory(SHARD),
        runtime=build.runtime(SHARD),
    shell:
        build.run_job


rule merge:
    """Turn an experiment's shards into its results."""
    input:
        unpack(build.inputs(EXPERIMENT)),
    output:
        build.path(EXPERIMENT),
    log:
        build.log(EXPERIMENT),
    shell:
        build.run_job


rule estimates:
    """Collect all probabilities."""
    input:
        unpack(build.inputs("estimates.parquet")),
    output:
        parquet=build.path("estimates.parquet"),
        csv=report(build.path("estimates.csv"), caption="../captions/estimates.rst", category="Data"),
    log:
        build.log("estimates.parquet"),
    shell:
        build.run_job


rule compare:
    """Judge each published value against ours."""
    input:
        unpack(build.inputs("comparison.parquet")),
    output:
        build.path("comparison.parquet"),
    log:
        build.log("comparison.parquet"),
    shell:
        build.run_job
