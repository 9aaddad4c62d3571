# Helpers of prepare.smk.

import re


def selections_to_check(wildcards, input):
    return DATASETS[wildcards.dataset]


def dataset_receipt(wildcards):
    return receipts([wildcards.dataset])


def _is_pattern(path):
    """Snakemake would take these brackets in a user's path for a wildcard or a path variable."""
    return re.search(r"[{}<>]", str(path))


def user_files(*keys):
    def files(wildcards):
        found = local_files(DATASETS[wildcards.dataset], keys)
        return [str(file) for file in found if not _is_pattern(file)]

    return files


def untracked_file_stamps(*keys):
    """Stands in, as a param, for the files that `user_files` has to leave out."""

    def stamps(wildcards):
        found = filter(_is_pattern, local_files(DATASETS[wildcards.dataset], keys))
        return [(file.stat().st_size, file.stat().st_mtime_ns) for file in found]

    return stamps
