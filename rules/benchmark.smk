# The panels that compare methods and references with a dataset's labels.


include: "common/benchmark.smk"


rule compare_references:
    """scEGMM, and what its reference and its genes do: Fig. 1, 2d, 2i, S1, S3 and Table S1."""
    input:
        matrix=labelled_matrix,
    output:
        outcomes=f"{DATASET_WORK}/scegmm.npz",
        fig1=f"{DATASET_WORK}/fig1.tsv",
        fig2d=f"{DATASET_WORK}/fig2d.tsv",
        fig2i=f"{DATASET_WORK}/fig2i.tsv",
        figS1=f"{DATASET_WORK}/figS1.tsv",
        figS3=f"{DATASET_WORK}/figS3.tsv",
        tableS1=f"{DATASET_WORK}/tableS1.tsv",
    log:
        f"{LOGS}/compare_references/{{dataset}}.log",
    benchmark:
        f"{TIMES}/compare_references/{{dataset}}.tsv"
    wildcard_constraints:
        dataset=one_of(LABELLED),
    priority: EARLY
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=4, up_to_mb=500),
        runtime=growing(5, per_mb=0.01, up_to_mb=500),
    params:
        cells=benchmark_cells,
        settings=SETTINGS,
        code=code_digest("compare_references.py"),
    script:
        "../scripts/compare_references.py"


rule run_method:
    """Run a slow baseline, or several quick methods. Labels only choose the cells."""
    input:
        matrix=labelled_matrix,
        genome=as_inputs(method_genome_files),
    output:
        outcomes=f"{DATASET_WORK}/methods/{{method}}.npz",
    log:
        f"{LOGS}/run_method/{{dataset}}.{{method}}.log",
    benchmark:
        f"{TIMES}/run_method/{{dataset}}.{{method}}.tsv"
    priority: EARLY
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(3000, per_mb=6, up_to_mb=500),
        runtime=growing(10, per_mb=0.1, up_to_mb=400),
    params:
        cells=benchmark_cells,
        settings=method_settings,
        methods=method_options,
        stamps=as_stamps(method_genome_files),
        code=code_digest("run_method.py"),
    script:
        "../scripts/run_method.py"


rule compare_methods:
    """Fig. 2g."""
    input:
        matrix=labelled_matrix,
        outcomes=compared_outcomes,
    output:
        fig2g=f"{DATASET_WORK}/fig2g.tsv",
    log:
        f"{LOGS}/compare_methods/{{dataset}}.log",
    benchmark:
        f"{TIMES}/compare_methods/{{dataset}}.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, per_mb=0.1),
        runtime=growing(3),
    params:
        cells=benchmark_cells,
        draws=BENCHMARK["bootstrap_draws"],
        code=code_digest("compare_methods.py"),
    script:
        "../scripts/compare_methods.py"


rule map_cells:
    """Fig. 2e and 2f."""
    input:
        matrix=labelled_matrix,
        outcomes=map_outcomes,
    output:
        fig2e=f"{DATASET_WORK}/fig2e.tsv",
        fig2f=f"{DATASET_WORK}/fig2f.tsv",
    log:
        f"{LOGS}/map_cells/{{dataset}}.log",
    benchmark:
        f"{TIMES}/map_cells/{{dataset}}.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700, per_mb=0.1),
        runtime=growing(3),
    params:
        cells=benchmark_cells,
        cell_type=cell_type_column,
        code=code_digest("map_cells.py"),
    script:
        "../scripts/map_cells.py"


rule sweep_noise:
    """Fig. 2h and S2. All levels are one job, since each takes less than a job's imports."""
    input:
        matrix=labelled_matrix,
        intrinsic=f"{DATASET_WORK}/scegmm.npz",
    output:
        fig2h=f"{DATASET_WORK}/fig2h.tsv",
        figS2=f"{DATASET_WORK}/figS2.tsv",
    log:
        f"{LOGS}/sweep_noise/{{dataset}}.log",
    benchmark:
        f"{TIMES}/sweep_noise/{{dataset}}.tsv"
    priority: EARLY
    conda:
        ENVIRONMENT
    threads: threads_if_large(4, alongside=LONG_JOBS)
    resources:
        mem_mb=growing(1000, per_mb=4, up_to_mb=500),
        runtime=growing(5, per_mb=0.02, up_to_mb=500),
    params:
        cells=benchmark_cells,
        binning=BINNING,
        noise=BENCHMARK["noise"],
        code=code_digest("sweep_noise.py"),
    script:
        "../scripts/sweep_noise.py"


rule sweep_shares:
    """AUC of each method against the share of positive cells."""
    input:
        matrix=labelled_matrix,
        genome=as_inputs(own_files("genome")),
    output:
        malignant_share=f"{DATASET_WORK}/malignant_share.tsv",
    log:
        f"{LOGS}/sweep_shares/{{dataset}}.log",
    benchmark:
        f"{TIMES}/sweep_shares/{{dataset}}.tsv"
    priority: EARLY
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=4, up_to_mb=500),
        runtime=growing(10),
    params:
        cells=benchmark_cells,
        settings=SETTINGS,
        genome=dataset_genome,
        stamps=as_stamps(own_files("genome")),
        shares=BENCHMARK["shares"],
        code=code_digest("sweep_shares.py"),
    script:
        "../scripts/sweep_shares.py"


rule overview:
    """Fig. 1, where no dataset has labels."""
    input:
        matrix=f"{DATASET_WORK}/read.h5ad",
    output:
        fig1=f"{DATASET_WORK}/fig1.tsv",
    log:
        f"{LOGS}/overview/{{dataset}}.log",
    benchmark:
        f"{TIMES}/overview/{{dataset}}.tsv"
    wildcard_constraints:
        dataset=one_of(name for name in DATASETS if name not in LABELLED),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=3, up_to_mb=1000),
        runtime=growing(5, per_mb=0.002),
    params:
        settings=SETTINGS,
        sample_cells=CONFIG["rcsa"]["sample_cells"],
        code=code_digest("overview.py"),
    script:
        "../scripts/overview.py"
