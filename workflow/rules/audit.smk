rule manifest:
    """Note how the study was asked for, and where each rule and experiment is defined."""
    output:
        study=build.path("study.json"),
    log:
        build.log("study.json"),
    params:
        config=build.rule("manifest").config,
        code=build.rule("manifest").code,
    shell:
        "gilbert-tails job manifest --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule audit:
    """Verify the chain from the shards to the PDF. The records of these inputs lead to all other files."""
    input:
        pdf=rules.paper.output.pdf,
        numbers=rules.render.output.numbers,
        csv=rules.estimates.output.csv,
        study=rules.manifest.output.study,
    output:
        page=report(build.path("audit.html"), caption="../captions/audit.rst", category="Report"),
        summary=build.path("audit.json"),
    log:
        build.log("audit.html"),
    params:
        config=build.rule("audit").config,
        code=build.rule("audit").code,
    shell:
        "gilbert-tails job audit --inputs {input.pdf:q} {input.numbers:q} {input.csv:q} {input.study:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule freeze:
    """Copy the audited results to results/reference/."""
    input:
        page=rules.audit.output.page,
    log:
        build.log("freeze"),
    params:
        folder=subpath(input.page, parent=True),
    shell:
        "gilbert-tails freeze {params.folder:q} > {log:q} 2>&1"
