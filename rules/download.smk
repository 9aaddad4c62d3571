# Fetch remote files into resources/, or simulate GEO's for the demo.


include: "common/download.smk"


ruleorder: simulate > fetch


rule simulate:
    """Simulate the five series in GEO's own layouts, and list their files as `fetch` would."""
    output:
        folder=directory(SIMULATED_GEO),
        receipts=receipts(SIMULATED_DOWNLOADS),
    log:
        f"{LOGS}/simulate.log",
    benchmark:
        f"{TIMES}/simulate.tsv"
    priority: EARLY + 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1500),
        runtime=growing(10),
    params:
        size=CONFIG["simulate"],
        seed=SEED,
        effects=CONFIG["simulate_effects"],
        plans=SIMULATED_DOWNLOADS,
        code=code_digest("simulate.py"),
    script:
        "../scripts/simulate.py"


rule fetch:
    """Download and check a dataset's files, or check the ones already in place.

    The files are a cache, not outputs: Snakemake deletes a job's outputs before it runs, which
    would lose a file that was put there by hand or that another configuration shares.
    """
    input:
        simulated_geo,
    output:
        temp(f"{DATASET_WORK}/downloads.json"),
    log:
        f"{LOGS}/fetch/{{dataset}}.log",
    benchmark:
        f"{TIMES}/fetch/{{dataset}}.tsv"
    priority: EARLY + 1
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(500),
        runtime=growing(60),
    params:
        plan=download_plan,
        origin=download_settings,
        history=download_history,
        code=code_digest("fetch.py"),
    script:
        "../scripts/fetch.py"
