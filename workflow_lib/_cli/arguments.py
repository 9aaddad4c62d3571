"""The command's arguments and help."""

from argparse import ArgumentParser, ArgumentTypeError, RawDescriptionHelpFormatter
from pathlib import Path

from workflow_lib import __version__

_RUN = """\
Run the Snakemake workflow in the current folder. Every argument goes to Snakemake
(see `snakemake --help`). With no --configfile, it reproduces the paper from GEO.

examples:
  scentropy run --cores 4 --configfile config.yaml       your own configuration
  scentropy run --cores 2 --configfile config/demo.yaml  the offline demo
  scentropy run --profile config/profiles/slurm          the paper, on Slurm

config/demo.yaml and config/profiles/ come with the package, and need not exist here."""

_SCORE = """\
Give each cell an entropy and a class. With --method cnv, also say which cells are aneuploid,
or that none is. Writes cells.tsv, summary.json, figures and report.html: open that first."""

_SCORE_EXAMPLES = """\
examples:
  scentropy score filtered_feature_bc_matrix/ --out scored --method cnv
  scentropy score --samples sheet.tsv --out study --method cnv --min-genes 200 --order treatment
  scentropy score tpm.csv.gz --out scored --scale linear --cells cells.xlsx --reference type=normal
  scentropy score new.h5ad --out new --layer counts --saved-reference scored/reference.json"""


def build_parser() -> ArgumentParser:
    parser = ArgumentParser(prog="scentropy", description="Single-cell entropy and its classes.")
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    score = commands.add_parser(
        "score",
        help="score the cells of one matrix, or of a study",
        description=_SCORE,
        epilog=_SCORE_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
        allow_abbrev=False,  # a later flag would change what an abbreviation means
    )
    _add_files(score)
    _add_filter(score)
    _add_method(score)
    _add_outputs(score)
    init = commands.add_parser(
        "init",
        help="write a commented configuration to start from",
        description="Write DIR/config.yaml, a commented configuration for your own data.",
    )
    init.add_argument("folder", metavar="DIR", type=Path, help="made if it does not exist")
    commands.add_parser(
        "run",
        help="run the whole workflow, with figures and a report",
        usage="scentropy run [Snakemake's arguments]",
        description=_RUN,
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
        help="text, .h5ad, a 10x folder or .h5, .rds, .loom, Zarr or .xlsx; packed or not",
    )
    source.add_argument(
        "--samples",
        metavar="SHEET",
        type=Path,
        help="a study: a table with the columns `sample` and `matrix`, optionally `cells`, and "
        "any that describe the samples. Or a folder or an archive of samples",
    )
    parser.add_argument("--out", metavar="DIR", type=Path, required=True, help="for the results")
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")
    add = parser.add_argument_group("reading").add_argument
    add(
        "--scale",
        choices=("counts", "linear", "log"),
        help="counts are scaled to 10,000 a cell and logged; linear (TPM, RPKM) is logged; "
        "log is kept. Default: inferred, where the values leave no doubt",
    )
    add(
        "--orientation",
        choices=("genes-by-cells", "cells-by-genes"),
        help="what the rows and columns are. Default: the first for text, the second for .h5ad, "
        "unless the cell table or the saved reference shows otherwise",
    )
    add("--cells", metavar="TABLE", type=Path, help="a row for each cell: CSV, TSV or .xlsx")
    add("--id-column", metavar="NAME", help="the table's column of cell IDs. Default: the first")
    add("--sample-key", metavar="COLUMN", help="the column that names a merged matrix's samples")
    add("--layer", metavar="NAME", help="a layer of an .h5ad, or `raw`. Default: X")
    add(
        "--annotation-rows",
        metavar="N",
        type=int,
        default=0,
        help="rows below a text matrix's header that describe the cells",
    )


def _add_filter(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("leaving out cells (off unless asked for)").add_argument
    add("--min-genes", metavar="N", type=int, help="the fewest detected genes, such as 200")
    add("--min-counts", metavar="N", type=float, help="the fewest counts, such as 500")
    add(
        "--max-mito",
        metavar="PERCENT",
        type=float,
        help="the most mitochondrial counts, such as 20",
    )


def _add_outputs(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("more results").add_argument
    add("--h5ad", action="store_true", help="write scored.h5ad, for scanpy")
    add("--explore", action="store_true", help="a UMAP, markers, and genes that follow entropy")
    add("--order", metavar="COLUMN[=A,B]", help="compare the entropy of these groups, to the first")
    add("--split", metavar="COLUMN[=A,B]", help="with --order: a line for each of these values")


def _add_method(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("scoring")
    group.add_argument(
        "--method",
        choices=("paper", "robust", "cnv"),
        help="how the reference is found. For a tumour use cnv, which goes by copy number. paper "
        "(the default) and robust go by entropy, and cannot tell whether any cell is malignant",
    )
    group.add_argument(
        "--genome",
        metavar="FILE",
        help="for cnv: a GTF or a file of gene positions; or human, mouse or var. "
        "Default: recognised from the genes",
    )
    given = group.add_mutually_exclusive_group()
    given.add_argument(
        "--reference",
        metavar="COLUMN=VALUE",
        type=_selection,
        action="append",
        help="cells known to be normal, whose mean is the reference. Repeat it for more values",
    )
    given.add_argument(
        "--saved-reference",
        metavar="FILE",
        type=Path,
        help="use the reference and classes in an earlier run's reference.json",
    )
    group.add_argument(
        "--components",
        metavar="N|bic",
        type=_components,
        help="the number of classes, or `bic` to choose it. Default: 2",
    )
    group.add_argument("--seed", metavar="N", type=int, help="seeds all that is random. Default: 0")
    group.add_argument("--max-rounds", metavar="N", type=int, help="RCSA's cap. Default: 100")


def _selection(text: str) -> tuple[str, str]:
    column, _, value = text.partition("=")
    if not (column.strip() and value.strip()):
        raise ArgumentTypeError(f"{text!r} is not COLUMN=VALUE, such as cell_type=normal")
    return column, value


def _components(text: str) -> int | str:
    if text.casefold() == "bic":
        return "bic"
    if not text.isdecimal() or int(text) < 2:
        raise ArgumentTypeError(f"{text!r} is neither a number from 2 up nor `bic`")
    return int(text)
