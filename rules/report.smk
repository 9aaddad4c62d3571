# The page that shows everything, and how a run ends.

from workflow_lib._workflow.ending import Ending

_MAIN_SNAKEFILE = Path(asked_of_snakemake("main_snakefile", "")).resolve()
ENDING = Ending(workflow, CONFIG, RESULTS, is_main=_MAIN_SNAKEFILE == WORKFLOW / "Snakefile")


onsuccess:
    ENDING.on_success()


onerror:
    ENDING.on_error(log)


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
        config=without_secrets(CONFIG),
        code=code_digest("write_report.py"),
    script:
        "../scripts/write_report.py"
