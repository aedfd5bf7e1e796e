rule manifest:
    """Note how the study was asked for, and where each rule stands."""
    input:
        unpack(build.inputs("study.json")),
    output:
        build.path("study.json"),
    log:
        build.log("study.json"),
    shell:
        build.run_job


rule audit:
    """Verify the chain from the shards to the PDF."""
    input:
        unpack(build.inputs("audit.html")),
    output:
        page=report(build.path("audit.html"), caption="../captions/audit.rst", category="Report"),
        summary=build.path("audit.json"),
    log:
        build.log("audit.html"),
    shell:
        build.run_job


rule freeze:
    """Copy the audited summaries and the PDF to results/reference/."""
    input:
        page=rules.audit.output.page,
    log:
        build.log("freeze"),
    shell:
        build.run_freeze
