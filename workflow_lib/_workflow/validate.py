"""Turn a configuration's faults into messages that name the key and the nearest right one."""

from collections import Counter
from collections.abc import Iterator
from difflib import get_close_matches
from pathlib import Path
from typing import Any

from jsonschema import Draft202012Validator, ValidationError

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._workflow.plan import RESERVED_NAMES

_MOST_NOISE_LEVELS = 10_000
_TYPE_WORDS = {"object": "a block of keys", "array": "a list", "string": "text"}


def check_schema(config: dict[str, Any], schema: dict[str, Any]) -> None:
    errors = Draft202012Validator(schema).iter_errors(config)
    # A misspelt key is also a missing one; its line should come first.
    ordered = sorted(errors, key=lambda error: error.validator != "additionalProperties")
    _refuse([line for error in ordered for line in _explain(error)])


def check_consistency(config: dict[str, Any]) -> None:
    _refuse([*_dataset_faults(config), *_analysis_faults(config), *_setting_faults(config)])


def check_local_files(config: dict[str, Any]) -> None:
    _refuse(
        [
            f"datasets.{name}.{key}: {_missing_file(Path(source['path']))}"
            for name, dataset in config["datasets"].items()
            for key in ("matrix", "samples", "cells", "saved_reference")
            if "path" in (source := dataset.get(key, {})) and not Path(source["path"]).exists()
        ]
    )


def _refuse(faults: list[str]) -> None:
    if faults:
        listed = "".join(f"\n  - {fault}" for fault in dict.fromkeys(faults))
        raise InputError(f"The configuration cannot be used:{listed}")


def _explain(error: ValidationError) -> Iterator[str]:
    place = ".".join(map(str, error.absolute_path)) or "top level"
    schema: Any = error.schema
    allowed: Any = error.validator_value
    if error.validator == "additionalProperties":
        for key in error.instance.keys() - schema["properties"].keys():
            yield f"{place}: unknown key {key!r}. {suggestion(key, schema['properties'])}"
    elif error.validator == "enum":
        yield f"{place}: {error.instance!r} is not allowed. {suggestion(error.instance, allowed)}"
    elif error.validator == "pattern":
        yield f"{place}: {error.instance!r} is not allowed. Use {schema['description']}."
    elif error.validator == "type":
        types = [allowed] if isinstance(allowed, str) else allowed
        wanted = " or ".join(_TYPE_WORDS.get(name, f"a {name}") for name in types)
        found = "nothing" if error.instance is None else repr(error.instance)
        unquoted = "string" in types and not isinstance(error.instance, dict | list | None)
        advice = " YAML did not read it as text: put it in quotes." if unquoted else ""
        yield f"{place}: expected {wanted.replace('a int', 'an int')}, found {found}.{advice}"
    else:
        yield f"{place}: {error.message}."


def _missing_file(path: Path) -> str:
    siblings = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    if nearest := get_close_matches(path.name, siblings, n=1):
        return f"there is no {path}. Did you mean {nearest[0]!r}?"
    return f"there is no {path}. A relative path starts at `data_dir`, or else at {Path.cwd()}."


def _dataset_faults(config: dict[str, Any]) -> Iterator[str]:
    for name, dataset in config["datasets"].items():
        yield from _source_faults(name, dataset)
        sources = [f"`{key}`" for key in ("reference", "saved_reference") if key in dataset]
        if dataset.get("method") == "robust":
            sources.append("`method: robust`")
        if len(sources) > 1:
            yield f"datasets.{name}: {' and '.join(sources)} each set the reference. Keep one."
        if "saved_reference" in dataset and dataset.get("method") == "cnv":
            yield f"datasets.{name}: a saved reference brings its own method. Drop `method`."
        if "saved_reference" in dataset and "components" in dataset:
            yield f"datasets.{name}: a saved reference brings its own classes. Drop `components`."


def _source_faults(name: str, dataset: dict[str, Any]) -> Iterator[str]:
    if ("matrix" in dataset) == ("samples" in dataset):
        yield f"datasets.{name}: give either `matrix`, or for a study `samples`."
    if "samples" in dataset and "sample_key" in dataset:
        yield f"datasets.{name}: `samples` and `sample_key` each say what the samples are."
    if "id_column" in dataset and not {"cells", "samples"} & dataset.keys():
        yield f"datasets.{name}: `id_column` names a column of a cell table. Give that as `cells`."
    is_used = dataset.get("method") == "cnv" or {"labels", "saved_reference"} & dataset.keys()
    if "genome" in dataset and not is_used:
        yield f"datasets.{name}: `genome` is for the copy-number method. Add `method: cnv`."


def _analysis_faults(config: dict[str, Any]) -> Iterator[str]:
    uses = Counter(RESERVED_NAMES)
    for name, analysis in config["analyses"].items():
        for dataset in analysis["datasets"]:
            if dataset not in config["datasets"]:
                advice = suggestion(dataset, config["datasets"])
                yield f"analyses.{name}.datasets: there is no dataset {dataset!r}. {advice}"
        for key in {"figure", "stemness_figure"} & analysis.keys():
            uses[analysis[key]] += 1
            if uses[analysis[key]] > 1:
                yield f"analyses.{name}.{key}: {analysis[key]!r} is taken. Choose another name."


def _setting_faults(config: dict[str, Any]) -> Iterator[str]:
    noise = config["benchmark"]["noise"]
    if noise["largest"] / noise["step"] > _MOST_NOISE_LEVELS:
        yield f"benchmark.noise: more than {_MOST_NOISE_LEVELS:,} levels. Raise `step`."
    if config["simulate"] and config["name"] == "paper":
        yield "name: simulated results cannot be named 'paper'. Choose another name."
