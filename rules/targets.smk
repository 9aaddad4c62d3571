# Names for partial runs, such as `snakemake --cores 2 fig2g` or `... dataset_melanoma`.


rule download:
    """Fetch and check every remote file, and nothing more."""
    input:
        receipts(DATASETS),


rule scores:
    """Score every dataset, without baselines or panels."""
    input:
        DATASET_FILES,


rule claims:
    input:
        f"{RESULTS}/tables/claims.tsv",


for _name in FIGURES:

    rule:
        name:
            _name if _name.startswith("fig2") or _name in RESERVED_NAMES else f"figure_{_name}"
        input:
            expand(f"{RESULTS}/figures/{_name}.{{ext}}", ext=FORMATS),


for _name in DATASETS:

    rule:
        name:
            f"dataset_{_name}"
        input:
            dataset_files(_name),
