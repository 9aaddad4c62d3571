"""Write the study that tests/slurm.sh runs, and print the path of its configuration.

Its samples are the halves of the demo's real tumour, which is enough for a copy-number call.
"""

import sys
from importlib.metadata import distribution
from pathlib import Path

import anndata
import yaml

TUMOUR = "infercnvpy/datasets/data/oligodendroglioma.h5ad"

if __name__ == "__main__":
    folder = Path(sys.argv[1])
    folder.mkdir()
    tumour = anndata.read_h5ad(distribution("infercnvpy").locate_file(TUMOUR))
    tumour[::2].copy().write_h5ad(folder / "even.h5ad")
    tumour[1::2].to_df().T.to_csv(folder / "odd.csv")
    (folder / "sheet.tsv").write_text("sample\tmatrix\neven\teven.h5ad\nodd\todd.csv\n")
    study = {"samples": "sheet.tsv", "scale": "linear", "method": "cnv"}
    config = {"name": "study", "data_dir": str(folder), "datasets": {"tumour": study}}
    (folder / "config.yaml").write_text(yaml.safe_dump(config))
    print(folder / "config.yaml")
