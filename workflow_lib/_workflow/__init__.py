"""A configuration and its jobs. The modules are quick to import, since the Snakefile needs them."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries the Snakefile and its folders inside the package. A checkout has them beside it.
WORKFLOW = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent
