"""Explain what is wrong with a configuration: its YAML, its keys, or the files that it names."""

import json
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

import yaml
from jsonschema import Draft202012Validator, ValidationError

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._read.text.lines import open_lines
from workflow_lib._workflow.datasets import calls_copy_number
from workflow_lib._workflow.plan import RESERVED_NAMES

Config: TypeAlias = dict[str, Any]

_MOST_NOISE_LEVELS = 10_000
_TYPE_WORDS = {"object": "a block of keys", "array": "a list", "string": "text"}
# A dataset may have only one of the settings that decide the same thing.
_RIVALS = {
    "the samples": ("samples", "sample_key"),
    "the reference": ("reference", "saved_reference", "method: robust"),
    "the method": ("saved_reference", "method: cnv"),
    "the number of classes": ("saved_reference", "components"),
}


def checked_text(path: Path, notes: list[str] | None = None) -> str:
    """A configuration's text, in any usual encoding, provided that it is valid YAML or JSON.

    Snakemake's own reader accepts a repeated key, and reports other mistakes without a line.
    """
    with open_lines(path, notes=notes) as lines:
        text = "".join(f"{line}\n" for line in lines)
    with suppress(ValueError):
        json.loads(text)
        text = text.replace("\t", " ")  # Tabs are the only thing in JSON that YAML refuses.
    try:
        yaml.load(text, _UniqueKeyLoader)
    except yaml.MarkedYAMLError as error:
        # PyYAML's own message would quote the line, which may hold a password.
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        start = error.context_mark.line + 1 if error.context_mark else line
        context = f" ({error.context} from line {start})" if start != line else ""
        raise InputError(
            f"{path}, line {line}: {error.problem}{context}. Indent with spaces, in line with the "
            "neighbouring keys, and put single quotes around text that contains any of : # * { [ \\"
        ) from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from None
    return text


class _UniqueKeyLoader(yaml.SafeLoader):
    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if (name := str(key.value)) in lines and name != "<<":
                raise ValueError(
                    f"line {key.start_mark.line + 1}: the key {name!r} is given twice, first on "
                    f"line {lines[name]}. Remove or rename one"
                )
            lines[name] = key.start_mark.line + 1
        return node


def check_schema(config: Config, schema: dict[str, Any]) -> None:
    errors = Draft202012Validator(schema).iter_errors(config)
    # A misspelt key is reported as both unknown and missing. The first says more, so it leads.
    ordered = sorted(errors, key=lambda error: error.validator != "additionalProperties")
    _refuse([line for error in ordered for line in _explain(error)])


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
        advice = " YAML did not read it as text, so put it in quotes." if unquoted else ""
        yield f"{place}: expected {wanted.replace('a int', 'an int')}, found {found}.{advice}"
    else:
        yield f"{place}: {error.message}."


def check_combinations(config: Config) -> None:
    """Refuse settings that the schema allows one by one, but that do not fit together."""
    faults = [
        f"datasets.{name}: {fault}"
        for name, dataset in config["datasets"].items()
        for fault in _dataset_faults(dataset)
    ]
    faults += _analysis_faults(config)
    noise = config["benchmark"]["noise"]
    if noise["largest"] / noise["step"] > _MOST_NOISE_LEVELS:
        faults.append(f"benchmark.noise: it has over {_MOST_NOISE_LEVELS:,} levels. Raise `step`.")
    if config["simulate"] and config["name"] == "paper":
        faults.append("name: simulated results cannot be named 'paper'. Choose another name.")
    _refuse(faults)


def _dataset_faults(dataset: Config) -> Iterator[str]:
    given = {*dataset, f"method: {dataset.get('method')}"}
    if ("matrix" in given) == ("samples" in given):
        yield "give either `matrix` or, for a study, `samples`."
    for subject, keys in _RIVALS.items():
        if len(rivals := [f"`{key}`" for key in keys if key in given]) > 1:
            yield f"{' and '.join(rivals)} each decide {subject}. Keep one."
    if "id_column" in given and not given & {"cells", "samples"}:
        yield "`id_column` names a column of a cell table. Give that as `cells`."
    uses_genome = given & {"method: cnv", "labels", "saved_reference"}
    if dataset.get("genome", "human") not in ("human", "mouse") and not uses_genome:
        yield "`genome` is for the copy-number method. Add `method: cnv`."
    if dataset.get("cnv_matrix") and not calls_copy_number(dataset):
        yield "`cnv_matrix` is for the copy-number method. Add `method: cnv`."


def _analysis_faults(config: Config) -> Iterator[str]:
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


def check_local_files(config: Config) -> None:
    _refuse(
        [
            f"datasets.{name}.{key}: {_missing_file(Path(source['path']))}"
            for name, dataset in config["datasets"].items()
            for key in ("matrix", "samples", "cells", "saved_reference")
            if "path" in (source := dataset.get(key, {})) and not Path(source["path"]).exists()
        ]
    )


def _missing_file(path: Path) -> str:
    siblings = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    if nearest := get_close_matches(path.name, siblings, n=1):
        return f"there is no {path}. Did you mean {nearest[0]!r}?"
    return f"there is no {path}. A relative path starts at `data_dir`, or else at {Path.cwd()}."


def _refuse(faults: list[str]) -> None:
    if faults:
        listed = "".join(f"\n  - {fault}" for fault in dict.fromkeys(faults))
        raise InputError(f"The configuration cannot be used:{listed}")
