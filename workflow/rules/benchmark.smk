rule benchmark_measure:
    """Time us and our peers. It claims all cores, so that nothing else runs beside it."""
    input:
        settings=build.rule("benchmark_measure").sources,
    output:
        timings=build.path("benchmark/benchmark.parquet"),
    log:
        build.log("benchmark/benchmark.parquet"),
    threads: 1024
    params:
        config=build.rule("benchmark_measure").config,
        code=build.rule("benchmark_measure").code,
    shell:
        "gilbert-tails job benchmark_measure --sources {input.settings:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule benchmark:
    """Write the timings as tables and a plot."""
    input:
        timings=rules.benchmark_measure.output.timings,
    output:
        table=build.path("benchmark/benchmark.md"),
        pdf=build.path("benchmark/benchmark.pdf"),
        png=build.path("benchmark/benchmark.png"),
    log:
        build.log("benchmark/benchmark.md"),
    params:
        config=build.rule("benchmark").config,
        code=build.rule("benchmark").code,
    shell:
        "gilbert-tails job benchmark --inputs {input.timings:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"
