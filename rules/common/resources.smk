# Threads, memory and time. docs/performance.md has the measurements behind the rules' numbers.

import json
import math
from pathlib import Path

# The priority of long jobs and of the jobs that they wait for. Short ones then fill the gaps.
EARLY = 1


def input_mb(input, leave_out=()):
    """The size of a job's input files, of which one that is still to be made counts as empty.

    A receipt counts as the downloads that it lists. read.h5ad may only point at the values in its
    source, so it counts as at least the size of that.
    """
    sizes = {}
    for path in filter(Path.is_file, map(Path, input)):
        sizes[str(path)] = path.stat().st_size
        if path.name == "downloads.json":
            records = json.loads(path.read_text(encoding="utf-8")).values()
            sizes |= {file["path"]: file["size"] for files in records for file in files}
        elif path.name == "read.h5ad" and (source := path.with_name("source.json")).is_file():
            files = json.loads(source.read_text(encoding="utf-8"))["files"]
            sizes[str(path)] = max(sizes[str(path)], sum(file["size"] for file in files))
    return sum(size for name, size in sizes.items() if not name.endswith(leave_out)) / 1e6


def growing(base, per_mb=0, up_to_mb=math.inf, per_text_mb=0):
    """base + per_mb x the input's size, doubled on each retry.

    A rule that works on a sample of the cells stops growing at `up_to_mb`. `per_text_mb` is added
    for text files, which unlike HDF5 files are read whole.
    """

    def amount(wildcards, input, attempt):
        first = base + per_mb * min(input_mb(input), up_to_mb)
        first += per_text_mb * input_mb(input, leave_out=(".h5ad", ".h5"))
        return math.ceil(first * 2 ** (attempt - 1))

    return amount


def threads_if_large(count, alongside):
    """Ask for `count` threads only for a large input, since a small job is mostly imports.

    On one machine, the cores are divided among the `alongside` jobs that can run at the same time.
    """

    def threads(wildcards, input):
        if input_mb(input) <= 20:
            return 1
        if IS_MAIN_PROCESS and asked_of_snakemake("local_exec", False):
            cores = asked_of_snakemake("resource_settings.cores", None) or count * alongside
            return max(1, min(count, cores // alongside))
        return count

    return threads
