# A scored dataset's further tables, and the figures drawn from its tables alone.


include: "common/show.smk"


rule group_cells:
    """Compare a dataset's entropies along its ordered column."""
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


rule export_copy_number:
    """The heatmap's numbers, and each clone's gains, losses and evidence."""
    input:
        scored=f"{DATASET}/scored.h5ad",
    output:
        heatmap=f"{DATASET}/cnv_heatmap.tsv",
        segments=f"{DATASET}/cnv_segments.tsv",
        clusters=f"{DATASET}/cnv_clusters.tsv",
    log:
        f"{LOGS}/export_copy_number/{{dataset}}.log",
    benchmark:
        f"{TIMES}/export_copy_number/{{dataset}}.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(3),
    params:
        code=code_digest("export_copy_number.py"),
    script:
        "../scripts/export_copy_number.py"


rule explore:
    """A UMAP, marker genes, and the genes that follow entropy."""
    input:
        scored=f"{DATASET}/scored.h5ad",
    output:
        umap=f"{DATASET}/umap.tsv",
        markers=f"{DATASET}/markers.tsv",
        entropy_genes=f"{DATASET}/entropy_genes.tsv",
    log:
        f"{LOGS}/explore/{{dataset}}.log",
    benchmark:
        f"{TIMES}/explore/{{dataset}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(2000, per_mb=4, up_to_mb=500),
        runtime=growing(10),
    params:
        labels=label_keys("cell_type"),
        seed=SEED,
        code=code_digest("explore.py"),
    script:
        "../scripts/explore.py"


rule draw_dataset:
    """Draw the scores. Its samples and its own map are drawn too, if the data has them."""
    input:
        entropy=f"{DATASET}/entropy.tsv",
        depth=f"{DATASET}/depth.tsv",
        samples=f"{DATASET}/samples.tsv",
        embedding=f"{DATASET}/embedding.tsv",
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
        found=pictures_if_found,
        caption=DATASET_CAPTIONS["entropy"],
        code=code_digest("draw_dataset.py"),
    script:
        "../scripts/draw_dataset.py"


rule draw_picture:
    """Draw one of the figures that the dataset's entry asks for."""
    input:
        tables=picture_tables,
    output:
        png=report(
            f"{DATASET}/{{picture}}.png",
            caption="caption.rst",
            category="Datasets",
            labels={"dataset": "{dataset}", "figure": "{picture}"},
        ),
        pdf=f"{DATASET}/{{picture}}.pdf",
    log:
        f"{LOGS}/draw_picture/{{dataset}}.{{picture}}.log",
    benchmark:
        f"{TIMES}/draw_picture/{{dataset}}.{{picture}}.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(3),
    params:
        title=dataset_title,
        caption=picture_caption,
        code=code_digest("draw_picture.py"),
    script:
        "../scripts/draw_picture.py"
