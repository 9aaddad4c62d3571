# From a dataset's files to a sparse .h5ad on a log scale.


include: "common/prepare.smk"


rule read:
    """Parse the matrix, join the cells' annotations, and check counts and scale."""
    input:
        receipt=dataset_receipt,
        files=user_files("matrix", "cells"),
    output:
        matrix=f"{DATASET_WORK}/read.h5ad",
        source=f"{DATASET_WORK}/source.json",
    log:
        f"{LOGS}/read/{{dataset}}.log",
    benchmark:
        f"{TIMES}/read/{{dataset}}.tsv"
    conda:
        ENVIRONMENT
    threads: threads_if_large(2)
    resources:
        mem_mb=growing(1000, per_mb=0.1, per_text_mb=15),
        runtime=growing(5, per_mb=0.01),
    params:
        entry=dataset_keys(
            "matrix",
            "cells",
            "id_column",
            "orientation",
            "layer",
            "annotation_rows",
            "derive",
            "expect",
            "scale",
            "simulated",
        ),
        origin=download_settings,
        simulation=[CONFIG["simulate"], SEED] if CONFIG["simulate"] else None,
        stamps=untracked_file_stamps("matrix", "cells"),
        selections=selections_to_check,
        code=code_digest("read.py"),
    script:
        "../scripts/read.py"


rule normalize:
    """Leave out cells without a label, and bring the values to a log scale."""
    input:
        matrix=f"{DATASET_WORK}/read.h5ad",
    output:
        matrix=f"{DATASET_WORK}/normalized.h5ad",
    log:
        f"{LOGS}/normalize/{{dataset}}.log",
    benchmark:
        f"{TIMES}/normalize/{{dataset}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=0.2),
        runtime=growing(5, per_mb=0.002),
    params:
        labels=label_keys("unlabelled"),
        code=code_digest("normalize.py"),
    script:
        "../scripts/normalize.py"
