# Entropy along an ordered column, in one or several datasets.


include: "common/analyses.smk"


rule integrate:
    """Pooled size factors, Brennecke's variable genes, and MNN correction."""
    input:
        matrices=analysis_datasets("read.h5ad"),
    output:
        matrix=f"{ANALYSIS_WORK}/integrated.h5ad",
    log:
        f"{LOGS}/integrate/{{analysis}}.log",
    benchmark:
        f"{TIMES}/integrate/{{analysis}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=12, up_to_mb=1000),
        runtime=growing(5, per_mb=0.05, up_to_mb=1000),
    params:
        entry=analysis_keys("datasets"),
        integration=CONFIG["integration"],
        code=code_digest("integrate.py"),
    script:
        "../scripts/integrate.py"


rule trend:
    """Score the cells against the reference group, and summarize by group."""
    input:
        matrices=analysis_matrices,
    output:
        cells=f"{RESULTS}/analyses/{{analysis}}/cells.tsv",
        table=f"{ANALYSIS_WORK}/trend.tsv",
        notes=f"{ANALYSIS_WORK}/notes.json",
    log:
        f"{LOGS}/trend/{{analysis}}.log",
    benchmark:
        f"{TIMES}/trend/{{analysis}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=0.3),
        runtime=growing(5, per_mb=0.002),
    params:
        entry=analysis_keys("datasets", "integrate", "reference", "order", "split"),
        binning=BINNING,
        code=code_digest("trend.py"),
    script:
        "../scripts/trend.py"


rule stemness:
    """OCLR stemness, trained on the reference group, against entropy."""
    input:
        matrices=analysis_matrices,
    output:
        table=f"{ANALYSIS_WORK}/stemness.tsv",
    log:
        f"{LOGS}/stemness/{{analysis}}.log",
    benchmark:
        f"{TIMES}/stemness/{{analysis}}.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=20, up_to_mb=200),
        runtime=growing(5, per_mb=0.002),
    params:
        entry=analysis_keys("datasets", "integrate", "reference", "order"),
        binning=BINNING,
        max_cells=BENCHMARK["max_cells"],
        seed=SEED,
        code=code_digest("stemness.py"),
    script:
        "../scripts/stemness.py"
