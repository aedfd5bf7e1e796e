TABLE = "tables/{table}.tex"
FIGURE = "figures/{figure}.pdf"


rule table:
    """Render one table, and record its numbers."""
    input:
        unpack(build.inputs(TABLE)),
    output:
        tex=report(build.path(TABLE), caption="../captions/table.rst", category="Tables"),
        numbers=build.path("tables/{table}.parquet"),
    log:
        build.log(TABLE),
    shell:
        build.run_job


rule figure:
    """Draw one figure."""
    input:
        unpack(build.inputs(FIGURE)),
    output:
        pdf=build.path(FIGURE),
        png=report(build.path("figures/{figure}.png"), caption="../captions/figure.rst", category="Figures"),
    log:
        build.log(FIGURE),
    shell:
        build.run_job


rule render:
    """Render the text, and record every printed number."""
    input:
        unpack(build.inputs("paper.tex")),
    output:
        tex=build.path("paper.tex"),
        numbers=build.path("numbers.parquet"),
    log:
        build.log("paper.tex"),
    shell:
        build.run_job


rule paper:
    """Compile the PDF."""
    input:
        unpack(build.inputs("paper.pdf")),
    output:
        report(build.path("paper.pdf"), caption="../captions/paper.rst", category="Report"),
    log:
        build.log("paper.pdf"),
    shell:
        build.run_job


rule arxiv:
    """Pack sources that plain pdflatex compiles."""
    input:
        unpack(build.inputs("arxiv.tar.gz")),
    output:
        build.path("arxiv.tar.gz"),
    log:
        build.log("arxiv.tar.gz"),
    shell:
        build.run_job


rule figures:
    input:
        build.planned("figures/*.pdf"),


rule tables:
    input:
        build.planned("tables/*.tex"),


# The targets table1, table2, ...
for file in build.planned("tables/*.tex"):
    if numbered := re.search(r"tables/(table\d+)\.tex", file):

        rule:
            name:
                numbered[1]
            input:
                file,
