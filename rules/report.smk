# The page that shows everything, and how a run ends.

from workflow_lib._workflow.supervisor import Supervisor

SUPERVISOR = Supervisor(workflow, CONFIG, RESULTS)


onstart:
    SUPERVISOR.start()


onerror:
    SUPERVISOR.salvage()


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
