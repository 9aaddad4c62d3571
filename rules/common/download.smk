# Helpers of download.smk.

from pathlib import Path

from workflow_lib._base.errors import InputError
from workflow_lib._workflow import downloads
from workflow_lib._workflow.load import read_bundled

_DEFAULTS = read_bundled("config.yaml")
try:
    DOWNLOADS = downloads.plan_downloads(CONFIG, _DEFAULTS)
except InputError as error:
    refuse(without_secrets(str(error)))
SIMULATED_DOWNLOADS = downloads.with_the_papers_files(DOWNLOADS, _DEFAULTS)


def receipts(names):
    remote = [name for name in names if name in DOWNLOADS]
    return expand(f"{DATASET_WORK}/downloads.json", dataset=remote)


def download_history(wildcards):
    return f"{WORK}/datasets/{wildcards.dataset}/download_history.json"


def download_settings(wildcards):
    """As a param, it reruns a rule when a dataset's remote files change."""
    if wildcards.dataset not in DOWNLOADS:
        return None
    history = Path(download_history(wildcards))
    return downloads.tracked_settings(DOWNLOADS[wildcards.dataset], history)


def download_plan(wildcards, input):
    """The plan may hold a password. Snakemake does not store a param that depends on `input`."""
    return DOWNLOADS[wildcards.dataset]


def simulated_geo(wildcards):
    return SIMULATED_GEO if downloads.is_simulated(CONFIG, wildcards.dataset) else []
