"""The cells' annotation of an .h5ad."""

from workflow_lib._read.formats.anndata import read_h5ad_obs

__all__ = ["read_h5ad_obs"]
