# The verdicts on the paper's claims.


include: "common/claims.smk"


rule judge_claims:
    """Test each of the paper's claims on the tables."""
    input:
        claims=str(WORKFLOW / "config" / "claims.yaml"),
        tables=expand(f"{RESULTS}/tables/{{name}}.tsv", name=CLAIMED["panels"]),
        cells=expand(f"{RESULTS}/analyses/{{name}}/cells.tsv", name=CLAIMED["analyses"]),
        matrices=expand(f"{DATASET_WORK}/read.h5ad", dataset=CLAIMED["subsets"]),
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
        subjects=CLAIMED,
        caption=CAPTIONS["claims"],
        code=code_digest("judge_claims.py"),
    script:
        "../scripts/judge_claims.py"
