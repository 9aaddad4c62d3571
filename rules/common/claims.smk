# Helpers of claims.smk.


CLAIMED_DATASETS = DATASETS if CONFIG["claims"] else {}


CLAIMED_ANALYSES = ANALYSES if CONFIG["claims"] else {}


CLAIM_SUBJECTS = {
    "subsets": {name: entry.get("subset", False) for name, entry in CLAIMED_DATASETS.items()},
    "analyses": {
        name: {key: entry.get(key) for key in ("datasets", "figure", "stemness_figure")}
        for name, entry in CLAIMED_ANALYSES.items()
    },
}
