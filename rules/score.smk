# scEGMM on each dataset. It is one job, unless `shards` scatters the scoring of an atlas.


include: "common/score.smk"


rule select_reference:
    """Take a group's mean or a saved reference, or find one without labels."""
    input:
        matrix=f"{DATASET_WORK}/read.h5ad",
        given=as_inputs(own_files("saved_reference", "genome")),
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
        entry=scoring_entry(),
        stamps=as_stamps(own_files("saved_reference", "genome")),
        code=code_digest("select_reference.py"),
    script:
        "../scripts/select_reference.py"


rule score_shard:
    """Score one run of cells against the reference."""
    input:
        matrix=f"{DATASET_WORK}/read.h5ad",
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
        entry=scoring_entry(),
        code=code_digest("score_shard.py"),
    script:
        "../scripts/score_shard.py"


rule classify:
    """Score the cells or gather their shards, fit the mixture, and write the results."""
    input:
        matrix=f"{DATASET_WORK}/read.h5ad",
        source=f"{DATASET_WORK}/source.json",
        given=as_inputs(own_files("saved_reference", "genome")),
        reference=scattered_reference,
        shards=shard_files,
    output:
        cells=f"{DATASET}/cells.tsv",
        samples=f"{DATASET}/samples.tsv",
        filtered=f"{DATASET}/filtered.tsv",
        summary=f"{DATASET}/summary.json",
        scored=f"{DATASET}/scored.h5ad",
        reference=f"{DATASET}/reference.json",
        entropy=f"{DATASET}/entropy.tsv",
        depth=f"{DATASET}/depth.tsv",
        embedding=f"{DATASET}/embedding.tsv",
    log:
        f"{LOGS}/classify/{{dataset}}.log",
    benchmark:
        f"{TIMES}/classify/{{dataset}}.tsv"
    conda:
        ENVIRONMENT
    threads: threads_if_large(2, alongside=len(DATASETS))
    resources:
        mem_mb=classify_memory,
        runtime=growing(10, per_mb=0.004),
    params:
        entry=scoring_entry("cell_type", "explore"),
        stamps=as_stamps(own_files("saved_reference", "genome")),
        code=code_digest("classify.py"),
    script:
        "../scripts/classify.py"


rule call_labels:
    """For `labels: cnv`: label the cells by their copy-number calls."""
    input:
        matrix=f"{DATASET_WORK}/read.h5ad",
        given=as_inputs(own_files("genome")),
    output:
        matrix=f"{DATASET_WORK}/labelled.h5ad",
    log:
        f"{LOGS}/call_labels/{{dataset}}.log",
    benchmark:
        f"{TIMES}/call_labels/{{dataset}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=3, up_to_mb=1000),
        runtime=growing(5, per_mb=0.004),
    params:
        entry=dataset_keys("genome"),
        seed=SEED,
        code=code_digest("call_labels.py"),
    script:
        "../scripts/call_labels.py"
