"""Sphinx's settings for `make docs`. Neither the build nor its pages use the network."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from typing import Any

from docutils import nodes
from pygments.lexers.python import PythonLexer
from pygments.lexers.special import TextLexer

from workflow_lib import __version__

project = "scEntropy"
release = __version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxarg.ext"]

# Paths start at the top of the repository.
root_doc = "docs/index"
include_patterns = ["docs/**.md", "README.md", "CHANGELOG.md", "config/README.md"]
exclude_patterns = [".*", "build", "resources", "results"]

nitpicky = True
nitpick_ignore_regex = [("py:(class|obj|exc)", r"(?!workflow_lib).*")]  # other libraries' types
myst_heading_anchors = 4
myst_enable_extensions = ["substitution"]
smartquotes = False  # It would turn the two hyphens of a flag into a dash.
highlight_language = "none"
autodoc_typehints = "none"
napoleon_custom_sections = [("Attributes", "params_style")]
napoleon_attr_annotations = False
napoleon_use_param = False  # Parameters that share a description stay together.

html_theme = "sphinx_book_theme"
html_title = f"scEntropy {release}"
html_static_path = ["_static"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_theme_options = {
    "footer_content_items": [],
    "home_page_in_toc": True,
    "use_download_button": False,
    "navbar_persistent": [],
}

nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_timeout = 600
nb_execution_show_tb = True
nb_merge_streams = True
# The tutorials call the `scentropy` that is installed beside Sphinx.
os.environ["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])


def has_seurat_object() -> bool:
    if not shutil.which("Rscript"):
        return False
    check = subprocess.run(["Rscript", "-e", "library(SeuratObject)"], capture_output=True)
    return check.returncode == 0


myst_substitutions = {"note_on_r": ""}
if not has_seurat_object():
    nb_execution_excludepatterns = ["docs/tutorials/seurat.md"]
    myst_substitutions["note_on_r"] = (
        "```{note}\nR or its package SeuratObject was missing when this site was built. The code "
        "below was therefore not run, and is shown without its results.\n```"
    )


def show_as_typed(_app: Any, doctree: nodes.document) -> None:
    """Show shell and R cells without their first line, so that a reader can paste them."""
    for block in doctree.findall(nodes.literal_block):
        first_line, _, code = block.astext().partition("\n")
        if first_line.startswith(("%%bash", "%%script")):
            block["language"] = "r" if "Rscript" in first_line else "bash"
            block.rawsource = code
            block[:] = [nodes.Text(code)]


def setup(app: Any) -> None:
    app.add_lexer("snakemake", PythonLexer)
    app.add_lexer("tsv", TextLexer)
    app.connect("doctree-read", show_as_typed)
