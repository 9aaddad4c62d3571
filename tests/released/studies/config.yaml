# Every key that commit eaff314 added. Run it from a copy of this folder.
name: studies
seed: 1
data_dir: input
simulate: small
simulate_effects:
  {cell_types: 1, disorder: 1, copy_number: 1.5, development: 1, lineages: 0, stemness: 1, treatment: 1}

benchmark:
  baselines: [pca_kmeans, snn]
  noise: {largest: 1, step: 0.5, draws: 2}
  shares: {values: [0.5], draws: 1, cells: 40}
  snn: {resolution: auto}

datasets:
  study:
    samples: sheet.tsv
    scale: counts
    filter: {min_genes: 200, min_counts: 300, max_mito: 50}
    method: cnv
    genome: human
    order: {column: treatment, values: [before, after], unit: patient}

  merged:
    matrix: merged.h5ad
    scale: counts
    simulated: true
    sample_key: donor
    labels: cnv
    explore: true

  labelled:
    matrix: merged.h5ad
    scale: counts
    simulated: true
    labels: {column: kind, positive: tumour, unit: donor}

  packaged:
    matrix: {package: not-installed, file: counts.tsv, optional: true}

extra_datasets:
  reused:
    matrix: a_before.tsv.gz
    saved_reference: ../cnv/reference.json
