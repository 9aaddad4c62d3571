"""Run copykat-python on one matrix. This script runs in CopyKAT's own environment."""

import sys
from unittest.mock import MagicMock

import pandas as pd


def main(matrix: str, scale: str, species: str, out: str, cell_line: str = "no") -> None:
    """Write the calls, or in cell-line mode each bin's mean over the cells."""
    sys.modules["copykat.heatmap"] = MagicMock()  # It needs Cairo, and nothing is drawn here.
    from copykat import copykat

    values = pd.read_csv(matrix, sep="\t", index_col=0, keep_default_na=False)
    result = copykat(
        2**values - 1 if scale == "log" else values,
        id_type="E" if values.index[0].startswith("ENS") else "S",
        genome="mm10" if species == "mouse" else "hg20",
        plot_genes=False,
        cell_line=cell_line,
    )
    if cell_line == "yes":
        bins = result.CNAmat.set_index(["chrom", "chrompos"]).drop(columns="abspos")
        bins.mean(axis=1).rename("value").to_csv(out, sep="\t")
        return
    calls = result.prediction.set_index("cell.names")["copykat.pred"].reindex(values.columns)
    calls.rename("cnv_call").to_csv(out, sep="\t")


if __name__ == "__main__":
    main(*sys.argv[1:])
