"""Merge a user's configuration with the defaults, and check it."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeAlias

import yaml

from workflow_lib._base.errors import InputError
from workflow_lib._workflow.datasets import complete_dataset
from workflow_lib._workflow.location import WORKFLOW
from workflow_lib._workflow.validate import check_consistency, check_schema

Config: TypeAlias = dict[str, Any]

_REPLACED_WHOLE = ("datasets", "analyses")
_VARIABLE = re.compile(r"\$\{(\w+)(?::-([^}]*))?\}")


def load_config(given: Mapping[str, Any]) -> Config:
    """Return the full configuration, each file being {path}, {url} or {geo, ...}.

    Snakemake's own merge would add a user's datasets to the paper's, so it is not used.
    `extra_datasets` join `datasets`, and the key then lists their names. `notes` says what was
    left out.
    """
    defaults = read_bundled("config.yaml")
    if "datasets" in given:
        if "name" not in given:
            raise InputError(
                "The configuration lists datasets but has no `name`. Add one, such as "
                "`name: my_study`; its results go to results/my_study."
            )
        defaults |= {"analyses": {}, "claims": False}
    config = _merged(defaults, _plain(given))
    for key in ("claims", "simulate", "simulate_effects"):
        if config.get(key) in ("true", "false"):  # as `--config` passes them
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
        _complete_analysis(name, analysis)
    check_consistency(config)
    return config


def read_bundled(file_name: str) -> Any:
    text = (WORKFLOW / "config" / file_name).read_text(encoding="utf-8")
    return yaml.load(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))


def _plain(value: Any) -> Any:
    """A deep copy in built-in types, with text keys: YAML reads a key like 12 as a number."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, list) else value


def _merged(defaults: Config, given: Config) -> Config:
    merged = dict(defaults)
    for key, value in given.items():
        both_nest = isinstance(value, dict) and isinstance(defaults.get(key), dict)
        merges = both_nest and key not in _REPLACED_WHOLE
        merged[key] = _merged(defaults[key], value) if merges else value
    return merged


def _join_extra_datasets(config: Config) -> list[str]:
    extra = config.pop("extra_datasets", None) or {}
    if not isinstance(extra, dict):
        raise InputError("extra_datasets: expected a block of named datasets, as in `datasets`.")
    if isinstance(config["datasets"], dict):  # otherwise the schema objects
        if taken := [name for name in extra if name in config["datasets"]]:
            raise InputError(f"extra_datasets: `datasets` has {taken[0]!r} too. Rename one.")
        config["datasets"] |= extra
    return list(extra)


def _with_variables(text: str) -> str:
    def value_of(match: re.Match[str]) -> str:
        value = os.environ.get(match[1]) or match[2]
        if value is None:
            raise InputError(f"`data_dir` uses the variable {match[1]}, which is not set. Set it.")
        return value

    return _VARIABLE.sub(value_of, text)


def _complete_analysis(name: str, analysis: Config) -> None:
    analysis["title"] = str(analysis.get("title", name))
    analysis.setdefault("figure", f"{name}_entropy")
    if analysis.get("stemness"):
        analysis.setdefault("stemness_figure", f"{name}_stemness")
    else:
        analysis.pop("stemness_figure", None)
