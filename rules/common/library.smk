# Makes one copy of workflow_lib serve this Snakefile, its rerun digests and its jobs: the copy that
# came with these rules. Nothing of the library can be imported before that is settled.

import os
import shlex
import sys
from importlib.machinery import PathFinder
from importlib.util import find_spec
from pathlib import Path

from snakemake.settings.types import DeploymentMethod

_NEEDED = ("h5py", "matplotlib", "numba", "pandas", "pyarrow", "scipy", "sklearn")


def refuse(message):
    """Stop with this as the last words: after a WorkflowError, Snakemake prints a traceback."""
    sys.exit(f"Error: {message}")


def use_checkout(checkout):
    """Put it ahead of any installed copy. A script sees sys.path only after its own packages."""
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
    uses_conda = DeploymentMethod.CONDA in workflow.deployment_settings.deployment_method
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
        from workflow_lib._workflow.location import WORKFLOW
    except ImportError:
        refuse(f"The package scentropy-workflow is needed. {remedy}")
    if Path(str(root)).resolve() == WORKFLOW:
        return
    for file in sorted([*WORKFLOW.glob("rules/**/*.smk"), *WORKFLOW.glob("scripts/*.py")]):
        name = file.relative_to(WORKFLOW).as_posix()
        if remote_text(root.join(name)) != file.read_text(encoding="utf-8").strip():
            refuse(f"The installed scentropy-workflow has another {name}. {remedy}")
    if (WORKFLOW / "workflow_lib").is_dir():
        use_checkout(WORKFLOW)


def remote_text(source):
    if not workflow.sourcecache.exists(source):
        return None
    with workflow.sourcecache.open(source) as file:
        return file.read().strip()


_ROOT = workflow.current_basedir.join("../..")
if Path(str(_ROOT), "workflow_lib").is_dir():
    use_checkout(Path(str(_ROOT)).resolve())
else:
    use_installed(_ROOT)
