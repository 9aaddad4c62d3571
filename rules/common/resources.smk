# Threads, memory and time. docs/performance.md has the measurements behind the rules' numbers.

import json
import math
from pathlib import Path

EARLY = 1  # the priority of long jobs and of what they wait for. Short ones then fill the gaps


def input_mb(input, leave_out=()):
    """Counts nothing for a file that is still to be made.

    Downloads count through their receipt. read.h5ad may only point at its source's values.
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

    A rule that samples its cells counts the size `up_to_mb`. Text is read whole, unlike HDF5.
    """

    def amount(wildcards, input, attempt):
        first = base + per_mb * min(input_mb(input), up_to_mb)
        first += per_text_mb * input_mb(input, leave_out=(".h5ad", ".h5"))
        return math.ceil(first * 2 ** (attempt - 1))

    return amount


def threads_if_large(count, alongside, methods=None):
    """A small job is mostly imports, and would leave its other cores idle. So would most methods.

    On one machine, the cores go further if the jobs that run `alongside` each other share them.
    """

    def threads(wildcards, input):
        is_parallel = methods is None or wildcards.method in methods
        if not is_parallel or input_mb(input) <= 20:
            return 1
        if workflow.is_main_process and workflow.local_exec:
            cores = workflow.resource_settings.cores or count * alongside
            return max(1, min(count, cores // alongside))
        return count

    return threads
