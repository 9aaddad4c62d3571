"""Read a configuration, fill in its defaults, and explain what is wrong with it."""

import codecs
import json
import os
import re
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from difflib import get_close_matches
from pathlib import Path
from typing import Any, TypeAlias

import yaml
from jsonschema import Draft202012Validator, ValidationError

from workflow_lib._base.errors import InputError, suggestion
from workflow_lib._workflow import WORKFLOW
from workflow_lib._workflow.datasets import calls_copy_number, complete_dataset
from workflow_lib._workflow.plan import RESERVED_NAMES

Config: TypeAlias = dict[str, Any]

_REPLACED_WHOLE = ("datasets", "analyses")
_MOST_NOISE_LEVELS = 10_000
_TYPE_WORDS = {"object": "a block of keys", "array": "a list", "string": "text"}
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
        defaults |= {"analyses": {}, "claims": False}
    config = _merged(defaults, _plain(given))
    for key in ("claims", "simulate", "simulate_effects"):
        if config.get(key) in ("true", "false"):  # as `--config` passes them
            config[key] = config[key] == "true"
    extra = _join_extra_datasets(config)
    _check_schema(config, read_bundled("schema.yaml"))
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
    _refuse([*_dataset_faults(config), *_analysis_faults(config), *_setting_faults(config)])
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
    if isinstance(config["datasets"], dict):  # any other type is refused by the schema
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


def _complete_analysis(name: str, analysis: Config) -> None:
    analysis["title"] = str(analysis.get("title", name))
    analysis.setdefault("figure", f"{name}_entropy")
    if analysis.get("stemness"):
        analysis.setdefault("stemness_figure", f"{name}_stemness")
    else:
        analysis.pop("stemness_figure", None)


def check_config_file(path: str | Path) -> None:
    """Snakemake's own reader accepts a repeated key, and reports other mistakes without a line."""
    text = Path(path).read_text(encoding=encoding_of(path))
    with suppress(ValueError):
        json.loads(text)
        text = text.replace("\t", " ")  # tabs are the only thing in JSON that YAML refuses
    try:
        yaml.load(text, _UniqueKeyLoader)
    except InputError as error:
        raise InputError(f"{path}, {error}") from None
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}, {_mistake(error)}") from None
    except (yaml.YAMLError, ValueError) as error:  # a control character, or an impossible date
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from None


def encoding_of(path: str | Path) -> str:
    """Editors on Windows may save UTF-16 with a byte order mark, or Windows-1252 without one."""
    content = Path(path).read_bytes()
    is_marked = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if is_marked else ["utf-8-sig", "cp1252"]:
        try:
            content.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    raise InputError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


class _UniqueKeyLoader(yaml.SafeLoader):
    def compose_mapping_node(self, anchor: Any) -> yaml.MappingNode:
        node = super().compose_mapping_node(anchor)
        lines: dict[str, int] = {}
        for key, _ in node.value:
            if (name := str(key.value)) in lines and name != "<<":
                raise InputError(
                    f"line {key.start_mark.line + 1}: the key {name!r} is given twice, first on "
                    f"line {lines[name]}. Remove or rename one."
                )
            lines[name] = key.start_mark.line + 1
        return node


def _mistake(error: yaml.MarkedYAMLError) -> str:
    """Describe the mistake without quoting its line, which may hold a password."""
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    start = error.context_mark.line + 1 if error.context_mark else line
    context = f" ({error.context} from line {start})" if start != line else ""
    return (
        f"line {line}: {error.problem}{context}. Indent with spaces, in line with the "
        "neighbouring keys, and put single quotes around text that contains any of : # * { [ \\"
    )


def _check_schema(config: Config, schema: dict[str, Any]) -> None:
    errors = Draft202012Validator(schema).iter_errors(config)
    # A misspelt key is reported as both unknown and missing. The first says more, so it leads.
    ordered = sorted(errors, key=lambda error: error.validator != "additionalProperties")
    _refuse([line for error in ordered for line in _explain(error)])


def check_local_files(config: Config) -> None:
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
        advice = " YAML did not read it as text, so put it in quotes." if unquoted else ""
        yield f"{place}: expected {wanted.replace('a int', 'an int')}, found {found}.{advice}"
    else:
        yield f"{place}: {error.message}."


def _missing_file(path: Path) -> str:
    siblings = [entry.name for entry in path.parent.iterdir()] if path.parent.is_dir() else []
    if nearest := get_close_matches(path.name, siblings, n=1):
        return f"there is no {path}. Did you mean {nearest[0]!r}?"
    return f"there is no {path}. A relative path starts at `data_dir`, or else at {Path.cwd()}."


def _dataset_faults(config: Config) -> Iterator[str]:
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
        yield f"datasets.{name}: give either `matrix` or, for a study, `samples`."
    if "samples" in dataset and "sample_key" in dataset:
        yield f"datasets.{name}: `samples` and `sample_key` both define the samples. Keep one."
    if "id_column" in dataset and not {"cells", "samples"} & dataset.keys():
        yield f"datasets.{name}: `id_column` names a column of a cell table. Give that as `cells`."
    is_used = dataset.get("method") == "cnv" or {"labels", "saved_reference"} & dataset.keys()
    if dataset.get("genome", "human") not in ("human", "mouse") and not is_used:
        yield f"datasets.{name}: `genome` is for the copy-number method. Add `method: cnv`."
    if dataset.get("cnv_matrix") and not calls_copy_number(dataset):
        yield f"datasets.{name}: `cnv_matrix` is for the copy-number method. Add `method: cnv`."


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


def _setting_faults(config: Config) -> Iterator[str]:
    noise = config["benchmark"]["noise"]
    if noise["largest"] / noise["step"] > _MOST_NOISE_LEVELS:
        yield f"benchmark.noise: there are over {_MOST_NOISE_LEVELS:,} levels. Raise `step`."
    if config["simulate"] and config["name"] == "paper":
        yield "name: simulated results cannot be named 'paper'. Choose another name."
