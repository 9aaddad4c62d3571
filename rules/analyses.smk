# Entropy along an ordered column, in one or several datasets.


include: "common/analyses.smk"


rule integrate:
    """Pooled size factors, Brennecke's variable genes, and MNN correction."""
    input:
        matrices=analysis_matrices,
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
        integrated=integrated_matrix,
    output:
        **TREND_FILES,
    log:
        f"{LOGS}/trend/{{analysis}}.log",
    benchmark:
        f"{TIMES}/trend/{{analysis}}.tsv"
    wildcard_constraints:
        analysis=one_of(name for name in ANALYSES if name not in WITH_STEMNESS),
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=0.3),
        runtime=growing(5, per_mb=0.002),
    params:
        entry=analysis_keys("reference", "order", "split"),
        labels=analysis_labels,
        stemness=stemness_settings,
        as_in_paper=is_a_panel_of_the_paper,
        settings=BINNING | {"seed": SEED},
        code=code_digest("trend.py"),
    script:
        "../scripts/trend.py"


use rule trend as trend_and_stemness with:
    output:
        **TREND_FILES,
        stemness=f"{ANALYSIS_WORK}/stemness.tsv",
    wildcard_constraints:
        analysis=one_of(WITH_STEMNESS),
    resources:
        mem_mb=growing(1000, per_mb=20, up_to_mb=200),
        runtime=growing(5, per_mb=0.002),
