rule table:
    """Render one table, and record its numbers."""
    input:
        templates=build.rule("table").sources,
        experiments=build.rule("table").needed(rules.merge.output.rows),
        verdicts=build.rule("table").needed(rules.compare.output.verdicts),
        costs=build.rule("table").needed(rules.costs.output.rows),
    output:
        tex=report(build.path("tables/{table}.tex"), caption="../captions/table.rst", category="Tables"),
        numbers=build.path("tables/{table}.parquet"),
    log:
        build.log("tables/{table}.tex"),
    params:
        config=build.rule("table").config,
        code=build.rule("table").code,
    shell:
        "gilbert-tails job table --sources {input.templates:q} --inputs {input.experiments:q} {input.verdicts:q}"
        " {input.costs:q} --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule figure:
    """Draw one figure."""
    input:
        style=build.rule("figure").sources,
        experiments=build.rule("figure").needed(rules.merge.output.rows),
    output:
        pdf=build.path("figures/{figure}.pdf"),
        png=report(build.path("figures/{figure}.png"), caption="../captions/figure.rst", category="Figures"),
    log:
        build.log("figures/{figure}.pdf"),
    params:
        config=build.rule("figure").config,
        code=build.rule("figure").code,
    shell:
        "gilbert-tails job figure --sources {input.style:q} --inputs {input.experiments:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule own_plot:
    """Draw one figure with a script that the config names."""
    input:
        script=build.rule("own_plot").sources,
        experiments=build.rule("own_plot").needed(rules.merge.output.rows),
    output:
        pdf=build.path("figures/{figure}.pdf"),
        png=report(build.path("figures/{figure}.png"), caption="../captions/figure.rst", category="Figures"),
    log:
        build.log("figures/{figure}.pdf"),
    wildcard_constraints:
        figure=build.own_plots,
    params:
        config=build.rule("own_plot").config,
        code=build.rule("own_plot").code,
    shell:
        "gilbert-tails job own_plot --sources {input.script:q} --inputs {input.experiments:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


ruleorder: own_plot > figure


rule render:
    """Render the text, and record every printed number."""
    input:
        templates=build.rule("render").sources,
        experiments=build.rule("render").needed(rules.merge.output.rows),
        verdicts=rules.compare.output.verdicts,
        costs=build.rule("render").needed(rules.costs.output.rows),
        tables=build.rule("render").needed(rules.table.output.tex),
        numbers=build.rule("render").needed(rules.table.output.numbers),
        figures=build.rule("render").needed(rules.figure.output.pdf),
    output:
        tex=build.path("paper.tex"),
        numbers=build.path("numbers.parquet"),
    log:
        build.log("paper.tex"),
    params:
        config=build.rule("render").config,
        code=build.rule("render").code,
    shell:
        "gilbert-tails job render --sources {input.templates:q} --inputs {input.experiments:q} {input.verdicts:q}"
        " {input.costs:q} {input.tables:q} {input.numbers:q} {input.figures:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule paper:
    """Compile the PDF, and that of any further document. Their lists of references are kept beside them, for the audit."""
    input:
        files=build.rule("paper").sources,
        text=rules.render.output.tex,
        tables=build.rule("paper").needed(rules.table.output.tex),
        figures=build.rule("paper").needed(rules.figure.output.pdf),
    output:
        pdf=report(build.path("paper.pdf"), caption="../captions/paper.rst", category="Report"),
    log:
        build.log("paper.pdf"),
    params:
        config=build.rule("paper").config,
        code=build.rule("paper").code,
    shell:
        "gilbert-tails job paper --sources {input.files:q} --inputs {input.text:q} {input.tables:q} {input.figures:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule arxiv:
    """Pack sources that plain pdflatex compiles."""
    input:
        files=build.rule("arxiv").sources,
        text=rules.render.output.tex,
        tables=build.rule("arxiv").needed(rules.table.output.tex),
        figures=build.rule("arxiv").needed(rules.figure.output.pdf),
    output:
        build.path("arxiv.tar.gz"),
    log:
        build.log("arxiv.tar.gz"),
    params:
        config=build.rule("arxiv").config,
        code=build.rule("arxiv").code,
    shell:
        "gilbert-tails job arxiv --sources {input.files:q} --inputs {input.text:q} {input.tables:q} {input.figures:q}"
        " --outputs {output:q} <<< {params.config:q} > {log:q} 2>&1"


rule figures:
    input:
        build.planned("figures/*.pdf"),


rule tables:
    input:
        build.planned("tables/*.tex"),
