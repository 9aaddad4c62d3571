from snakemake.utils import min_version

min_version("9.27")


# Loads the configuration, with config/config.yaml as its defaults, and checks it by the schema.
include: "rules/common.smk"
include: "rules/download.smk"
include: "rules/prepare.smk"
include: "rules/score.smk"
include: "rules/show.smk"
include: "rules/benchmark.smk"
include: "rules/analyses.smk"
include: "rules/figures.smk"
include: "rules/claims.smk"
include: "rules/report.smk"
include: "rules/targets.smk"


rule all:
    default_target: True
    input:
        f"{RESULTS}/report.html",
        FIGURE_FILES,
        TABLE_FILES,
        DATASET_FILES,
