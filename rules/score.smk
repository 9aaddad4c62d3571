# scEGMM on each dataset: one reference, scoring scattered over shards, one mixture.


include: "common/score.smk"


rule select_reference:
    """Take a group's mean or a saved reference, or find one without labels."""
    input:
        matrix=f"{DATASET_WORK}/normalized.h5ad",
        source=f"{DATASET_WORK}/source.json",
        saved=user_files("saved_reference"),
    output:
        reference=f"{DATASET_WORK}/reference.json",
    log:
        f"{LOGS}/select_reference/{{dataset}}.log",
    benchmark:
        f"{TIMES}/select_reference/{{dataset}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=4, up_to_mb=1000),
        runtime=growing(5, per_mb=0.002),
    params:
        entry=dataset_keys("method", "components", "reference", "saved_reference"),
        stamps=untracked_file_stamps("saved_reference"),
        settings=SETTINGS,
        sample_cells=CONFIG["rcsa"]["sample_cells"],
        code=code_digest("select_reference.py"),
    script:
        "../scripts/select_reference.py"


rule score_shard:
    """Score one run of cells against the reference."""
    input:
        matrix=f"{DATASET_WORK}/normalized.h5ad",
        reference=f"{DATASET_WORK}/reference.json",
    output:
        scores=f"{DATASET_WORK}/shards/{{shard}}-of-{{shards}}.npz",
    log:
        f"{LOGS}/score_shard/{{dataset}}.{{shard}}-of-{{shards}}.log",
    benchmark:
        f"{TIMES}/score_shard/{{dataset}}.{{shard}}-of-{{shards}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=0.1),
        runtime=growing(5, per_mb=0.001),
    params:
        code=code_digest("score_shard.py"),
    script:
        "../scripts/score_shard.py"


rule classify:
    """Gather the shards, fit the mixture, and write the dataset's results."""
    input:
        matrix=f"{DATASET_WORK}/normalized.h5ad",
        source=f"{DATASET_WORK}/source.json",
        reference=f"{DATASET_WORK}/reference.json",
        shards=shard_files,
    output:
        cells=f"{DATASET}/cells.tsv",
        summary=f"{DATASET}/summary.json",
        scored=f"{DATASET}/scored.h5ad",
        reference=f"{DATASET}/reference.json",
        entropy=f"{DATASET}/entropy.tsv",
        depth=f"{DATASET}/depth.tsv",
    log:
        f"{LOGS}/classify/{{dataset}}.log",
    benchmark:
        f"{TIMES}/classify/{{dataset}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=0.2),
        runtime=growing(5, per_mb=0.002),
    params:
        labels=label_keys(),
        sample_cells=CONFIG["rcsa"]["sample_cells"],
        code=code_digest("classify.py"),
    script:
        "../scripts/classify.py"


rule group_cells:
    """Summarize a dataset's entropies along its ordered column."""
    input:
        scored=f"{DATASET}/scored.h5ad",
    output:
        table=f"{DATASET}/by_group.tsv",
    log:
        f"{LOGS}/group_cells/{{dataset}}.log",
    benchmark:
        f"{TIMES}/group_cells/{{dataset}}.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, per_mb=0.1),
        runtime=growing(3),
    params:
        entry=dataset_keys("order", "split"),
        code=code_digest("group_cells.py"),
    script:
        "../scripts/group_cells.py"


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
