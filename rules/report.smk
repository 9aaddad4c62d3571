# The verdicts on the paper's claims, and the page that shows everything.


rule judge_claims:
    """Test each of the paper's claims on the tables."""
    input:
        claims=str(WORKFLOW / "config" / "claims.yaml"),
        tables=expand(f"{RESULTS}/tables/{{name}}.tsv", name=PANELS if CONFIG["claims"] else []),
        matrices=expand(f"{DATASET_WORK}/read.h5ad", dataset=CLAIMED_DATASETS),
    output:
        table=report(
            f"{RESULTS}/tables/claims.tsv",
            caption="caption.rst",
            category="Claims",
            labels={"table": "claims"},
        ),
    log:
        f"{LOGS}/judge_claims.log",
    benchmark:
        f"{TIMES}/judge_claims.tsv"
    group:
        "small"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000),
        runtime=growing(3),
    params:
        subjects=CLAIM_SUBJECTS,
        caption=CAPTIONS["claims"],
        code=code_digest("judge_claims.py"),
    script:
        "../scripts/judge_claims.py"


rule write_report:
    """One self-contained HTML page."""
    input:
        figures=FIGURE_FILES,
        tables=TABLE_FILES,
        datasets=DATASET_FILES,
        notes=expand(f"{ANALYSIS_WORK}/notes.json", analysis=ANALYSES),
    output:
        page=f"{RESULTS}/report.html",
    log:
        f"{LOGS}/write_report.log",
    benchmark:
        f"{TIMES}/write_report.tsv"
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(3),
    params:
        config=CONFIG,
        code=code_digest("write_report.py"),
    script:
        "../scripts/write_report.py"
