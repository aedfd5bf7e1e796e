rule benchmark_measure:
    """Time us and our peers. It claims all cores, so that nothing else runs beside it."""
    input:
        unpack(build.inputs("benchmark/benchmark.parquet")),
    output:
        build.path("benchmark/benchmark.parquet"),
    log:
        build.log("benchmark/benchmark.parquet"),
    threads: 1024
    shell:
        build.run_job


rule benchmark:
    """Write the timings as a table and a plot."""
    input:
        unpack(build.inputs("benchmark/benchmark.md")),
    output:
        table=build.path("benchmark/benchmark.md"),
        pdf=build.path("benchmark/benchmark.pdf"),
        png=build.path("benchmark/benchmark.png"),
    log:
        build.log("benchmark/benchmark.md"),
    shell:
        build.run_job
