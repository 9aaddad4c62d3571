# A scored dataset's further tables, and the figures drawn from its tables alone.


include: "common/show.smk"


rule group_cells:
    """Compare held-out entropies, and the mix of cells, along a dataset's ordered column."""
    input:
        scored=f"{DATASET}/scored.h5ad",
    output:
        by_group=f"{DATASET}/by_group.tsv",
        by_population=f"{DATASET}/by_population.tsv",
    log:
        f"{LOGS}/group_cells/{{dataset}}.log",
    benchmark:
        f"{TIMES}/group_cells/{{dataset}}.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=0.1),
        runtime=growing(5, per_mb=0.002),
    params:
        entry=dataset_keys("order", "split", "cell_type"),
        labels=label_keys("cell_type"),
        code=code_digest("group_cells.py"),
    script:
        "../scripts/group_cells.py"


rule export_copy_number:
    """Write the heatmap's numbers, the clusters' evidence, and the clones with their segments."""
    input:
        scored=f"{DATASET}/scored.h5ad",
    output:
        heatmap=f"{DATASET}/cnv_heatmap.tsv",
        segments=f"{DATASET}/cnv_segments.tsv",
        clusters=f"{DATASET}/cnv_clusters.tsv",
        clones=f"{DATASET}/cnv_clones.tsv",
        seg=f"{DATASET}/cnv_clones.seg",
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


rule export_ratios:
    """Write each cell's copy number as text, for R."""
    input:
        scored=f"{DATASET}/scored.h5ad",
    output:
        matrix=f"{DATASET}/cnv_matrix.tsv.gz",
    log:
        f"{LOGS}/export_ratios/{{dataset}}.log",
    benchmark:
        f"{TIMES}/export_ratios/{{dataset}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=0.05),
        runtime=growing(5, per_mb=0.002),
    params:
        code=code_digest("export_ratios.py"),
    script:
        "../scripts/export_ratios.py"


rule explore:
    """Write the UMAP, the marker genes and the genes that follow entropy, from scored.h5ad."""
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
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(3),
    params:
        code=code_digest("explore.py"),
    script:
        "../scripts/explore.py"


rule draw_dataset:
    """Draw the scores. Also draw the samples, the map and the mix of cells, if there are any."""
    input:
        entropy=f"{DATASET}/entropy.tsv",
        depth=f"{DATASET}/depth.tsv",
        samples=f"{DATASET}/samples.tsv",
        embedding=f"{DATASET}/embedding.tsv",
        populations=population_table,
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
