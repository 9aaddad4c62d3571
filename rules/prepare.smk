# From a dataset's files to its checked cells. Values that lie in an HDF5 file are never copied.


include: "common/prepare.smk"


checkpoint list_samples:
    """Tell a GEO series' samples from its downloads."""
    input:
        receipt=dataset_receipt,
    output:
        listing=f"{DATASET_WORK}/samples.json",
    log:
        f"{LOGS}/list_samples/{{dataset}}.log",
    benchmark:
        f"{TIMES}/list_samples/{{dataset}}.tsv"
    localrule: True
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(700),
        runtime=growing(3),
    params:
        origin=download_settings,
        code=code_digest("list_samples.py"),
    script:
        "../scripts/list_samples.py"


rule read_sample:
    """Parse and filter one sample of a study."""
    input:
        files=as_inputs(files_of_sample),
        saved=as_inputs(own_files("saved_reference")),
    output:
        matrix=f"{DATASET_WORK}/samples/{{sample}}.h5ad",
        records=f"{DATASET_WORK}/samples/{{sample}}.json",
    log:
        f"{LOGS}/read_sample/{{dataset}}.{{sample}}.log",
    benchmark:
        f"{TIMES}/read_sample/{{dataset}}.{{sample}}.tsv"
    priority: EARLY
    conda:
        ENVIRONMENT
    resources:
        mem_mb=growing(1000, per_mb=0.1, per_text_mb=15),
        runtime=growing(5, per_mb=0.01),
    params:
        sample=sample_entry,
        entry=dataset_keys(*READING),
        stamps=as_stamps(files_of_sample),
        saved=as_stamps(own_files("saved_reference")),
        code=code_digest("read_sample.py"),
    script:
        "../scripts/read_sample.py"


rule read:
    """Parse the matrix or join the samples, annotate the cells, and check counts and scale."""
    input:
        receipt=direct_receipt,
        listing=sample_listing,
        files=as_inputs(own_files("matrix", "cells", "saved_reference")),
        samples=sample_stores("h5ad"),
        records=sample_stores("json"),
    output:
        matrix=f"{DATASET_WORK}/read.h5ad",
        source=f"{DATASET_WORK}/source.json",
    log:
        f"{LOGS}/read/{{dataset}}.log",
    benchmark:
        f"{TIMES}/read/{{dataset}}.tsv"
    priority: EARLY
    conda:
        ENVIRONMENT
    threads: threads_if_large(2, alongside=len(DATASETS))
    resources:
        mem_mb=growing(1000, per_mb=0.1, per_text_mb=15),
        runtime=growing(5, per_mb=0.01),
    params:
        entry=read_entry,
        samples=samples_of,
        origin=download_settings,
        simulation=(
            [CONFIG["simulate"], SEED, CONFIG.get("simulate_effects")]
            if CONFIG["simulate"]
            else None
        ),
        stamps=as_stamps(own_files("matrix", "cells", "saved_reference")),
        to_check=keys_to_check,
        code=code_digest("read.py"),
    script:
        "../scripts/read.py"
