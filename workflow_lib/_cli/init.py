"""`scentropy init`: a configuration to start from."""

import shlex
from pathlib import Path

from workflow_lib._base.errors import InputError
from workflow_lib._base.files import write_text


def write_starter(folder: Path) -> None:
    target = folder / "config.yaml"
    if target.exists():
        raise InputError(f"{target} already exists, and was left as it is. Choose another folder.")
    write_text(target, Path(__file__).with_name("starter.yaml").read_text(encoding="utf-8"))
    print(
        f"Wrote {target}. Name your matrix in it, and then:\n\n"
        f"    cd {shlex.quote(str(folder))}\n"
        "    scentropy run --cores 4 --configfile config.yaml"
    )
