"""The command's arguments and help. The manual's reference of the command is made from these."""

from argparse import ArgumentParser, RawDescriptionHelpFormatter
from pathlib import Path

from workflow_lib import __version__

_DESCRIPTION = (
    "Measure the entropy of single cells, and find a tumour's aneuploid cells and clones."
)

_RUN = """\
Run the Snakemake workflow in the current folder. Every argument is passed on to Snakemake
(see `snakemake --help`). Without --configfile, the workflow reproduces the paper from GEO.
The files config/demo.yaml and config/profiles/ come with the package, and need not exist here."""

_RUN_EXAMPLES = """\
examples:

  scentropy run --cores 4 --configfile config.yaml       # your own configuration
  scentropy run --cores 2 --configfile config/demo.yaml  # the offline demo
  scentropy run --profile config/profiles/slurm          # the paper, on Slurm"""

_SCORE = """\
Give each cell an entropy and a class. With --method cnv, also find the aneuploid cells and their
clones. The results are tables, figures and report.html, which is the file to open first."""

_SCORE_EXAMPLES = """\
examples:

  scentropy score filtered_feature_bc_matrix/ --out scored --method cnv
  scentropy score --samples sheet.tsv --out study --method cnv --min-genes 200 --order treatment
  scentropy score tpm.csv.gz --out scored --scale linear --cells cells.xlsx --reference type=normal
  scentropy score new.h5ad --out new --layer counts --saved-reference scored/reference.json"""


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="scentropy", description=_DESCRIPTION)
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    score = commands.add_parser(
        "score",
        help="Score the cells of one matrix or of a study.",
        description=_SCORE,
        epilog=_SCORE_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,  # A flag added later could change what an abbreviation means.
    )
    for add_flags in (_add_files, _add_filter, _add_method, _add_comparison, _add_outputs):
        add_flags(score)
    init = commands.add_parser(
        "init",
        help="Write a commented configuration to start from.",
        description="Write DIR/config.yaml, a commented configuration for your own data.",
    )
    init.add_argument("folder", metavar="DIR", type=Path, help="The folder is made if necessary.")
    commands.add_parser(
        "run",
        help="Run the whole workflow, with its figures and report.",
        usage="scentropy run [Snakemake's arguments]",
        description=_RUN,
        epilog=_RUN_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
    )
    return parser


def _add_files(parser: ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "matrix",
        metavar="MATRIX",
        type=Path,
        nargs="?",
        help="The expression matrix. It can be text, .h5ad, a 10x folder or .h5, .rds, .loom, Zarr "
        "or .xlsx, and may be compressed.",
    )
    source.add_argument(
        "--samples",
        metavar="SHEET",
        type=Path,
        help="Score a study of several samples. The sheet is a table with the columns 'sample' and "
        "'matrix', optionally 'cells', and any others that describe the samples. A folder or an "
        "archive of samples can take its place.",
    )
    add = parser.add_argument
    add("--out", metavar="DIR", type=Path, required=True, help="Write the results to this folder.")
    add("--quiet", action="store_true", help="Print only warnings and errors.")
    add = parser.add_argument_group("reading").add_argument
    add(
        "--scale",
        choices=("counts", "linear", "log"),
        help="Say what the values are. Counts are scaled to 10,000 per cell and logged, linear "
        "values (TPM, RPKM) are logged, and logs are kept. By default the scale is inferred if the "
        "values leave no doubt.",
    )
    add(
        "--orientation",
        choices=("genes-by-cells", "cells-by-genes"),
        help="Say what the rows and columns are. By default a text file has a gene in each row and "
        "an .h5ad has a cell, unless the cell table or the saved reference shows otherwise.",
    )
    add(
        "--cells",
        metavar="TABLE",
        type=Path,
        help="Describe the cells by a CSV, TSV or .xlsx file.",
    )
    add("--id-column", metavar="NAME", help="Take the cells' IDs from this column, not the first.")
    add("--sample-key", metavar="COLUMN", help="Name the samples of one matrix by this column.")
    add("--layer", metavar="NAME", help="Read this layer or assay, or 'raw', instead of X.")
    add(
        "--annotation-rows",
        metavar="N",
        type=int,
        default=0,
        help="Read this many rows below a text matrix's header as descriptions of the cells.",
    )


def _add_filter(parser: ArgumentParser) -> None:
    about = "Unless these flags are given, only cells without any counts are left out."
    add = parser.add_argument_group("leaving out cells", about).add_argument
    add("--min-genes", metavar="N", type=int, help="Require this many detected genes, such as 200.")
    add("--min-counts", metavar="N", type=float, help="Require this many counts, such as 500.")
    add(
        "--max-mito",
        metavar="PERCENT",
        type=float,
        help="Allow at most this percentage of mitochondrial counts, such as 20.",
    )


def _add_method(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("scoring")
    add = group.add_argument
    add(
        "--method",
        choices=("paper", "robust", "cnv"),
        help="Choose how the reference is found. For a tumour use cnv, which finds the diploid "
        "cells by copy number. The methods paper (the default) and robust use entropy alone, and "
        "cannot tell whether any cell is malignant.",
    )
    add(
        "--genome",
        metavar="FILE",
        help="Give cnv the genes' positions, as a GTF or a position file, or as 'human', 'mouse' "
        "or 'var'. By default, human and mouse genes are recognised.",
    )
    given = group.add_mutually_exclusive_group()
    given.add_argument(
        "--reference",
        metavar="COLUMN=VALUE",
        action="append",
        help="Use the mean of these cells as the reference. For cnv, they are the cells that are "
        "known to be normal. Repeat the flag to add more values.",
    )
    given.add_argument(
        "--saved-reference",
        metavar="FILE",
        type=Path,
        help="Use the reference, settings and classes in an earlier run's reference.json.",
    )
    add(
        "--components",
        metavar="N|bic",
        type=_components,
        help="Set the number of classes, or let 'bic' choose it. The default is 2.",
    )
    add("--seed", metavar="N", type=int, help="Seed every random choice. The default is 0.")
    add(
        "--max-rounds",
        metavar="N",
        type=int,
        help="Stop the search for a reference (RCSA) after this many rounds. The default is 100.",
    )


def _add_comparison(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("comparing groups").add_argument
    add(
        "--order",
        metavar="COLUMN[=A,B]",
        help="Compare the entropy of these groups with that of the first. If no values are "
        "listed, all are compared.",
    )
    add(
        "--split",
        metavar="COLUMN[=A,B]",
        help="Make that comparison separately for each of these values. With cnv, the column can "
        "be cnv_call or cnv_clone.",
    )
    add(
        "--unit",
        metavar="COLUMN",
        help="Test across the values of this column, such as patients, or across cells with "
        "'cell'. By default a column of patients or samples is recognised by its name.",
    )
    add(
        "--cell-type",
        metavar="COLUMN",
        help="Use these cell types to tell a change in the mix of cells from a change in entropy, "
        "and to colour the maps. By default a column such as cell_type is recognised by its name.",
    )


def _add_outputs(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("further results").add_argument
    add("--h5ad", action="store_true", help="Write the cells and results to scored.h5ad.")
    add(
        "--cnv-matrix",
        action="store_true",
        help="With cnv, write each cell's log2 ratios along the genome to cnv_matrix.tsv.gz.",
    )
    add(
        "--explore",
        action="store_true",
        help="Make a UMAP, and find marker genes and the genes that follow entropy.",
    )
    add("--title", metavar="TEXT", help="Put this title on the report and its figures.")


def _components(text: str) -> int | str:
    return int(text) if text.isdecimal() else text.casefold()
