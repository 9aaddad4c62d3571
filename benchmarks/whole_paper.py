"""The default configuration, from empty to report, on simulated files of the real dimensions.

A server on loopback stands in for GEO. Only the base address, checksums and name are overridden.
"""

import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any

import pandas as pd
import yaml

from benchmarks.common import kept
from benchmarks.programs import Program, Run
from workflow_lib._base.files import checksum_of
from workflow_lib._paper.simulate.geo import HNSCC, MELANOMA, simulate_geo


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *arguments: object) -> None:
        """Requests are not part of the result."""


def run_paper(program: Program, inputs: Path, folder: Path) -> Run:
    """Every program gets the same files, from today's simulator."""
    mirror = kept(inputs / "geo", partial(simulate_geo, size="real"))
    pinned = map(Path, (HNSCC, MELANOMA))
    checksums = {path.name: f"sha256:{checksum_of(mirror / path)}" for path in pinned}
    config: dict[str, Any] = {"name": "loopback", "download": {"checksums": checksums}}
    handler = partial(QuietHandler, directory=str(mirror))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        config["download"]["base_url"] = f"http://127.0.0.1:{server.server_port}/"
        folder.mkdir(parents=True)
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
        try:
            return program.scentropy(["run", "-c2", "--configfile", "config.yaml"], folder)
        finally:
            server.shutdown()


def rule_costs(results: Path) -> pd.DataFrame:
    jobs = []
    for path in (results / "benchmarks").rglob("*.tsv"):
        job = path.relative_to(results / "benchmarks")
        log = (results / "logs" / job).with_suffix(".log").read_text(encoding="utf-8")
        rule = job.parts[0].removesuffix(".tsv")
        jobs.append(
            {
                "rule": f"{rule} {job.suffixes[0][1:]}" if rule == "run_method" else rule,
                "seconds": pd.read_csv(path, sep="\t")["s"].item(),
                "mb": int(re.findall(r"Peak memory: (\d+)", log)[0]),
            }
        )
    costs = (
        pd.DataFrame(jobs)
        .groupby("rule")
        .agg(
            jobs=("mb", "size"),
            total_s=("seconds", "sum"),
            longest_s=("seconds", "max"),
            peak_mb=("mb", "max"),
        )
    )
    return costs.sort_values("total_s", ascending=False).round().astype(int)
