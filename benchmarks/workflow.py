"""The default configuration, from empty to report, on simulated files of the real dimensions.

A server on loopback stands in for GEO. Only the base address, checksums and name are overridden.
"""

import argparse
import re
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.common import folders, kept
from benchmarks.programs import TODAY, Program, Run, compare, release

SIMULATORS = {"today": "workflow_lib._paper.simulate", "release": "workflow_lib._simulate"}


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, format: str, *arguments: object) -> None:
        """Requests are not part of the result."""


def mirror_for(program: Program, inputs: Path) -> Path:
    """Each program simulates the files that it expects, and prints their checksums."""
    command = ["-m", SIMULATORS[program.name], ".", "--size", "real"]
    return kept(inputs / f"geo-{program.name}", partial(program.python, command))


def run_against(mirror: Path, program: Program, folder: Path, cores: int) -> Run:
    config = yaml.safe_load((mirror / "command.log").read_text()) | {"name": "loopback"}
    handler = partial(QuietHandler, directory=str(mirror))
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        config["download"]["base_url"] = f"http://127.0.0.1:{server.server_port}/"
        folder.mkdir(parents=True)
        (folder / "config.yaml").write_text(yaml.safe_dump(config))
        try:
            return program.scentropy(["run", f"-c{cores}", "--configfile", "config.yaml"], folder)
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
    with folders() as (inputs, scratch):
        folder, released = options.keep or scratch / "today", release(inputs)
        today = run_against(mirror_for(TODAY, inputs), TODAY, folder, options.cores)
        print(rule_costs(folder / "results" / "loopback").to_string())
        print(f"Today: {today}, on {options.cores} cores (target: under 8 GB)", flush=True)
        before = run_against(
            mirror_for(released, inputs), released, scratch / "release", options.cores
        )
    compare("The whole paper", today, before, "2")


if __name__ == "__main__":
    main()
