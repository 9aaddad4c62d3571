"""The faults of a configuration file that Snakemake's reader hides, or reports without a place."""

import codecs
import json
from collections.abc import Iterator
from pathlib import Path

import yaml

from workflow_lib._base.errors import InputError


def check_config_file(path: str | Path) -> None:
    text = Path(path).read_text(encoding=encoding_of(path))
    try:
        json.loads(text)
        text = text.replace("\t", " ")  # the only thing in JSON that YAML would refuse
    except ValueError:
        pass
    try:
        repeat = next(_repeated_keys(yaml.compose(text, yaml.SafeLoader), set()), None)
        yaml.safe_load(text)
    except yaml.MarkedYAMLError as error:
        raise InputError(f"{path}, {_mistake(error)}") from None
    except (yaml.YAMLError, ValueError) as error:  # a control character, or an impossible date
        raise InputError(f"{path} is not valid YAML: {str(error).splitlines()[0]}.") from None
    if repeat:
        first, second = repeat
        raise InputError(
            f"{path}, line {second.start_mark.line + 1}: the key {second.value!r} is given twice, "
            f"first on line {first.start_mark.line + 1}. Remove or rename one."
        )


def encoding_of(path: str | Path) -> str:
    """Windows' editors save UTF-16 with a mark, and Windows-1252 without one."""
    content = Path(path).read_bytes()
    is_marked = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    for encoding in ["utf-16"] if is_marked else ["utf-8-sig", "cp1252"]:
        try:
            content.decode(encoding)
        except UnicodeDecodeError:
            continue
        return encoding
    raise InputError(f"{path} is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")


def _repeated_keys(node: yaml.Node | None, seen: set[int]) -> Iterator[tuple[yaml.Node, yaml.Node]]:
    if not isinstance(node, yaml.CollectionNode) or id(node) in seen:
        return
    seen.add(id(node))
    children = node.value
    if isinstance(node, yaml.MappingNode):
        firsts: dict[str, yaml.Node] = {}
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode) and key.value != "<<":
                if key.value in firsts:
                    yield firsts[key.value], key
                firsts[key.value] = key
        children = [value for _, value in node.value]
    for child in children:
        yield from _repeated_keys(child, seen)


def _mistake(error: yaml.MarkedYAMLError) -> str:
    """Without the line's text, which may hold a password."""
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    start = error.context_mark.line + 1 if error.context_mark else line
    context = f" ({error.context} from line {start})" if start != line else ""
    return (
        f"line {line}: {error.problem}{context}. Indent with spaces, as far as the neighbouring "
        "keys, and put single quotes round text that holds any of : # * { [ \\"
    )
