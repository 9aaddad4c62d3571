"""The default configuration, from empty to report, on simulated files of the real dimensions.

A server on loopback stands in for GEO. Only the base address, checksums and name are overridden.
"""

import argparse
import json
import os
import re
import tempfile
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pandas as pd

from benchmarks.common import SCENTROPY, Measured, in_fresh_process, run_command
from workflow_lib._base.contents import sha256_of
from workflow_lib._paper.simulate.geo import HNSCC, MELANOMA, simulate_geo


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *arguments: object) -> None:
        """Requests are not part of the result."""


def run_against(mirror: Path, folder: Path, cores: int) -> Measured:
    tumours = [mirror / HNSCC, mirror / MELANOMA]
    handler = partial(QuietHandler, directory=str(mirror))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        download = {
            "base_url": f"http://127.0.0.1:{server.server_port}/",
            "checksums": {path.name: f"sha256:{sha256_of(path)}" for path in tumours},
        }
        (folder / "config.json").write_text(json.dumps({"name": "loopback", "download": download}))
        os.environ["no_proxy"] = "127.0.0.1"
        try:
            return run_command(
                [SCENTROPY, "run", f"-c{cores}", "--configfile", "config.json"], folder
            )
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cores", type=int, default=2)
    parser.add_argument("--keep", type=Path, help="a new folder to run in, which is then kept")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        mirror, folder = Path(scratch, "geo"), options.keep or Path(scratch, "run")
        folder.mkdir(parents=True)
        in_fresh_process(partial(simulate_geo, mirror, size="real", seed=0))
        run = run_against(mirror, folder, options.cores)
        print(rule_costs(folder / "results" / "loopback").to_string())
    print(f"{run.seconds / 60:.1f} minutes on {options.cores} cores (target: about 15 on 2)")
    print(f"{run.peak_gb:.1f} GB for all processes together (target: under 8)")


if __name__ == "__main__":
    main()
