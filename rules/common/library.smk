# The Snakefile, its code digests and its jobs must all use the copy of workflow_lib that came with
# these rules. This file arranges that, so nothing of the library may be imported before it.

import inspect
import os
import shlex
import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from operator import attrgetter
from pathlib import Path

_NEEDED = ("h5py", "matplotlib", "numba", "pandas", "pyarrow", "scipy", "sklearn")


def asked_of_snakemake(name, default):
    """Read an undocumented attribute of `workflow`. If it is ever renamed, the default serves."""
    try:
        return attrgetter(name)(workflow)
    except AttributeError:
        return default


IS_MAIN_PROCESS = asked_of_snakemake("is_main_process", True)


def refuse(message):
    """Stop with this message alone. A WorkflowError would be followed by a traceback."""
    sys.exit(f"Error: {message}")


def use_checkout(checkout):
    """Put the checkout ahead of any installed copy, here and through PYTHONPATH in the jobs."""
    sys.path.insert(0, str(checkout))
    others = [path for path in os.environ.get("PYTHONPATH", "").split(os.pathsep) if path]
    os.environ.update(PYTHONPATH=os.pathsep.join(dict.fromkeys([str(checkout), *others])))
    install = f"pip install --editable {shlex.quote(str(checkout))}"
    if missing := [name for name in _NEEDED if find_spec(name) is None]:
        refuse(
            f"Snakemake's own environment lacks {', '.join(missing)}, which the workflow needs "
            f"even with --sdm conda. Run `{install}` there, or start Snakemake from the "
            f"environment that {checkout / 'envs/environment.yaml'} describes."
        )
    copies = [find_spec("workflow_lib")]  # another one, if a parent workflow imported it first
    deployment = asked_of_snakemake("deployment_settings.deployment_method", [])
    uses_conda = "conda" in map(str, deployment)
    if uses_conda or os.pathsep in str(checkout):  # PYTHONPATH will not reach the jobs
        packages = Path(find_spec("snakemake").origin).parents[1]
        copies.append(PathFinder.find_spec("workflow_lib", [str(packages)]))
    for copy in copies:
        if copy and copy.origin and Path(copy.origin).resolve().parents[1] != checkout:
            refuse(
                f"The rules are those of {checkout}, but the code would be that of "
                f"{Path(copy.origin).parent}. Run `{install}`, or use `scentropy run` alone."
            )


def use_installed(root):
    """Remote rules come without the library, so it must be installed from the same commit."""
    remedy = "Install the commit that the module names: pip install git+REPOSITORY@COMMIT"
    try:
        from workflow_lib._workflow import WORKFLOW
    except ImportError:
        refuse(f"The package scentropy-workflow is needed. {remedy}")
    if root.resolve() == WORKFLOW:
        return
    for file in sorted([*WORKFLOW.glob("rules/**/*.smk"), *WORKFLOW.glob("scripts/*.py")]):
        name = file.relative_to(WORKFLOW).as_posix()
        if remote_text(name) != file.read_text(encoding="utf-8").strip():
            refuse(f"The installed scentropy-workflow has another {name}. {remedy}")
    if (WORKFLOW / "workflow_lib").is_dir():
        use_checkout(WORKFLOW)


def remote_text(name):
    try:
        return Path(workflow.source_path(f"../../{name}")).read_text(encoding="utf-8").strip()
    except (OSError, WorkflowError):
        return None


def find_interpreter_by_name():
    """Snakemake gives the shell `sys.executable` unquoted, which breaks if its path has a space."""
    folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([folder, os.environ.get("PATH", os.defpath)]))


# Snakemake compiles each rule file under its own path or address.
_ROOT = Path(inspect.getfile(refuse)).parents[2]
if (_ROOT / "workflow_lib").is_dir():
    use_checkout(_ROOT.resolve())
else:
    use_installed(_ROOT)
if shlex.quote(sys.executable) != sys.executable:
    find_interpreter_by_name()
