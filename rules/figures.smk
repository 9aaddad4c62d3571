# Each panel's table, and the figures drawn from those tables alone.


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


rule draw_dataset:
    """Draw a dataset's scores."""
    input:
        entropy=f"{DATASET}/entropy.tsv",
        depth=f"{DATASET}/depth.tsv",
    output:
        png=report(
            f"{DATASET}/entropy.png",
            caption="caption.rst",
            category="Datasets",
            labels={"dataset": "{dataset}", "figure": "scores"},
        ),
        pdf=f"{DATASET}/entropy.pdf",
    log:
        f"{LOGS}/draw_dataset/{{dataset}}.log",
    benchmark:
        f"{TIMES}/draw_dataset/{{dataset}}.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(3),
    params:
        title=dataset_title,
        caption=CAPTIONS["dataset"],
        code=code_digest("draw_dataset.py"),
    script:
        "../scripts/draw_dataset.py"


rule draw_groups:
    """Draw a dataset's entropies along its ordered column."""
    input:
        table=f"{DATASET}/by_group.tsv",
    output:
        png=report(
            f"{DATASET}/by_group.png",
            caption="caption.rst",
            category="Datasets",
            labels={"dataset": "{dataset}", "figure": "by group"},
        ),
        pdf=f"{DATASET}/by_group.pdf",
    log:
        f"{LOGS}/draw_groups/{{dataset}}.log",
    benchmark:
        f"{TIMES}/draw_groups/{{dataset}}.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(3),
    params:
        title=dataset_title,
        caption=CAPTIONS["trend"],
        code=code_digest("draw_groups.py"),
    script:
        "../scripts/draw_groups.py"
