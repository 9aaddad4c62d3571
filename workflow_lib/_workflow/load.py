"""Complete a configuration with its defaults."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from workflow_lib._base.errors import InputError
from workflow_lib._workflow import WORKFLOW
from workflow_lib._workflow.checks import Config, check_combinations, check_schema
from workflow_lib._workflow.datasets import complete_dataset

_VARIABLE = re.compile(r"\$\{(\w+)(?::-([^}]*))?\}")


def load_config(given: Mapping[str, Any]) -> Config:
    """Return the full configuration, in which each file is given as {path}, {url} or {geo, ...}.

    Snakemake's own merge would add a user's datasets to the paper's, so it is not used.
    The `extra_datasets` are moved into `datasets`, and only their names stay under that key.
    `notes` says which optional datasets were left out.
    """
    defaults = read_bundled("config.yaml")
    if "datasets" in given:
        if "name" not in given:
            raise InputError(
                "The configuration lists datasets but has no `name`. Add one, such as "
                "`name: my_study`, which puts the results in results/my_study."
            )
        defaults |= {"datasets": {}, "analyses": {}, "claims": False}
    if "analyses" in given:
        defaults["analyses"] = {}
    config = _merged(defaults, given)
    for key in ("claims", "simulate", "simulate_effects"):
        if config.get(key) in ("true", "false"):  # `--config` passes them as text.
            config[key] = config[key] == "true"
    extra = _join_extra_datasets(config)
    check_schema(config, read_bundled("schema.yaml"))
    config["notes"] = []
    folder = Path(_with_variables(config["data_dir"])).expanduser()
    for name, dataset in list(config["datasets"].items()):
        if not complete_dataset(name, dataset, folder):
            config["notes"].append(config["datasets"].pop(name)["missing"])
        elif config["simulate"] == "small" and name not in extra:
            dataset.pop("expect", None)
    if not config["datasets"]:
        raise InputError(" ".join(["There is no dataset to score.", *config["notes"]]))
    config["extra_datasets"] = [name for name in extra if name in config["datasets"]]
    for name, analysis in config["analyses"].items():
        analysis["title"] = str(analysis.get("title", name))
        analysis.setdefault("figure", f"{name}_entropy")
        if analysis.get("stemness"):
            analysis.setdefault("stemness_figure", f"{name}_stemness")
        else:
            analysis.pop("stemness_figure", None)
    check_combinations(config)
    return config


def read_bundled(file_name: str) -> Any:
    text = (WORKFLOW / "config" / file_name).read_text(encoding="utf-8")
    return yaml.load(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _merged(default: Any, given: Any) -> Any:
    """Copy ``given`` over the default. Keys become text, since YAML reads 12 as a number."""
    if isinstance(given, list):
        return [_merged(None, item) for item in given]
    if not isinstance(given, Mapping):
        return given
    default = default if isinstance(default, dict) else {}
    return default | {str(key): _merged(default.get(key), item) for key, item in given.items()}


def _join_extra_datasets(config: Config) -> list[str]:
    extra = config.pop("extra_datasets", None) or {}
    if not isinstance(extra, dict):
        raise InputError("extra_datasets: expected a block of named datasets, as in `datasets`.")
    if isinstance(config["datasets"], dict):  # Any other type is refused by the schema.
        if taken := [name for name in extra if name in config["datasets"]]:
            raise InputError(f"extra_datasets: {taken[0]!r} is also in `datasets`. Rename one.")
        config["datasets"] |= extra
    return list(extra)


def _with_variables(text: str) -> str:
    def value_of(match: re.Match[str]) -> str:
        value = os.environ.get(match[1]) or match[2]
        if value is None:
            raise InputError(f"`data_dir` uses the variable {match[1]}, which is not set. Set it.")
        return value

    return _VARIABLE.sub(value_of, text)
