# Each panel's table, and the figures drawn from those tables alone.


include: "common/figures.smk"


rule stack_table:
    """Stack the datasets' parts of one panel's table."""
    input:
        parts=table_parts,
    output:
        table=report(
            f"{RESULTS}/tables/{{table}}.tsv",
            caption="caption.rst",
            category="Tables",
            labels={"table": "{table}"},
        ),
    log:
        f"{LOGS}/stack_table/{{table}}.log",
    benchmark:
        f"{TIMES}/stack_table/{{table}}.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(3),
    params:
        identities=part_identities,
        caption=table_caption,
        code=code_digest("stack_table.py"),
    script:
        "../scripts/stack_table.py"


rule draw_figure:
    """Draw one figure."""
    input:
        tables=figure_tables,
    output:
        png=report(
            f"{RESULTS}/figures/{{figure}}.png",
            caption="caption.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
        pdf=f"{RESULTS}/figures/{{figure}}.pdf",
    log:
        f"{LOGS}/draw_figure/{{figure}}.log",
    benchmark:
        f"{TIMES}/draw_figure/{{figure}}.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(3),
    params:
        kinds=figure_kinds,
        caption=figure_caption,
        code=code_digest("draw_figure.py"),
    script:
        "../scripts/draw_figure.py"
