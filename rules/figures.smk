# Each panel's table, and the figures drawn from those tables alone. Both take less time than a
# job's start, so related panels share a job.


include: "common/figures.smk"


for _batch, _panels in batches(PANELS):

    rule:
        """Stack the datasets' parts of each table."""
        name:
            f"stack_{_batch}"
        input:
            [file for parts in table_parts(_panels) for file in parts],
        output:
            stacked_files(_panels),
        log:
            f"{LOGS}/stack_table/{_batch}.log",
        benchmark:
            f"{TIMES}/stack_table/{_batch}.tsv"
        group:
            "small"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=growing(700),
            runtime=growing(3),
        params:
            parts=table_parts(_panels),
            caption=joined_captions({name: CAPTIONS[each.kind] for name, each in _panels.items()}),
            code=code_digest("stack_table.py"),
        script:
            "../scripts/stack_table.py"


for _batch, _figures in batches(FIGURES):

    rule:
        """Draw figures."""
        name:
            f"draw_{_batch}"
        input:
            drawn_tables(_figures),
        output:
            drawn_files(_figures),
        log:
            f"{LOGS}/draw_figure/{_batch}.log",
        benchmark:
            f"{TIMES}/draw_figure/{_batch}.tsv"
        group:
            "small"
        conda:
            ENVIRONMENT
        resources:
            mem_mb=growing(700),
            runtime=growing(3),
        params:
            figures={name: figure.kinds for name, figure in _figures.items()},
            caption=joined_captions({name: each.caption for name, each in _figures.items()}),
            code=code_digest("draw_figure.py"),
        script:
            "../scripts/draw_figure.py"
