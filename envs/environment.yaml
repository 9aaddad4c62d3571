# For conda and micromamba. docs/running.md says how to use it.
# The pins are those of constraints.txt, and a test keeps the two equal.
name: scentropy
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python=3.11
  - pip=25.2
  - pip:
      - anndata==0.12.19
      - backports.zstd==1.9.0
      - GEOparse==2.0.4
      - h5py==3.16.0
      - hdf5plugin==7.1.0
      - igraph==1.0.0
      - isal==1.9.1
      - jinja2==3.1.6
      - jsonschema==4.26.0
      - matplotlib==3.11.2
      - numba==0.68.1
      - numpy==2.4.6
      - openpyxl==3.1.5
      - pandas==2.3.3
      - pyarrow==26.0.1
      - pyyaml==6.0.5
      - rdata==1.1.0
      - requests==2.34.2
      - scanpy==1.11.5
      - scikit-learn==1.9.1
      - scipy==1.17.1
      - six==1.17.0
      - snakemake==9.27.1
      - snakemake-interface-logger-plugins==2.1.0
      - statsmodels==0.15.0
      - threadpoolctl==3.8.0
      - tqdm==4.70.2
      - urllib3==2.8.1
      - zarr==3.1.6
