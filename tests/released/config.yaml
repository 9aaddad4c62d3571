# Every key that release 0.1.0 accepts. Run it from a copy of this folder.
name: released
seed: 3
claims: true
data_dir: input
simulate: small

download:
  base_url: http://127.0.0.1:9/geo/ # never asked: the GEO files are simulated
  timeout_seconds: 5
  retries: 0
  checksums: {GSE103322_HNSCC_all_data.txt.gz: null}

entropy: {bin_width: 0.02, base: 2}
rcsa: {stop_rule: weights, tolerance: 1.0e-5, max_rounds: 2, sample_cells: 1000}

benchmark:
  baselines: [tsne_ward, pca_kmeans, snn, sc3]
  max_cells: 100
  bootstrap_draws: 50
  noise: {largest: 1, step: 0.5, draws: 2}
  shares: {values: [0.3, 0.5], draws: 2, cells: 30}
  snn: {components: [1, 2], resolution: 0.02}
  sc3: {svm_above: 50}

integration: {fdr: 0.2, genes: intersection, unit_length: false, adjust_variance: false}

datasets:
  labelled:
    title: Labelled cells
    matrix: counts.csv.gz
    cells: cells.csv
    id_column: cell
    orientation: genes-by-cells
    annotation_rows: 1
    scale: counts
    subset: true
    simulated: true
    derive:
      kind:
        - {from: label, values: {tumour: "malig*"}}
        - {from: label}
    expect:
      cells: 60
      genes: 300
      counts:
        kind: {tumour: 20, normal: 40}
    labels: {column: kind, positive: tumour, negative: normal, cell_type: label, unlabelled: drop}
    method: paper
    components: 2
    order: {column: day, values: [0, 7, 14], title: Day}
    split: {column: kind, values: [tumour, normal], title: Kind}
    shards: 2

  robust:
    matrix: counts.h5ad
    layer: counts
    scale: counts
    method: robust
    components: bic

  reused:
    matrix: counts.csv.gz
    annotation_rows: 1
    saved_reference: ../paper/reference.json

  cml:
    matrix: {geo: GSE76312, file: GSE76312_Giustacchini_Thongjuea_et.al_Nat.Med.RPKM.txt.gz}
    cells: {geo: GSE76312, file: GSE76312_Giustacchini-Thongjuea_et.al_Cell_Annotation.txt.gz}
    scale: linear
    reference: {column: Stage_1, values: normal_hsc}

  embryo:
    matrix: {geo: GSE36552, samples: "*.expression.txt.gz", gene_column: 1, value_column: 5}
    scale: linear

analyses:
  days:
    title: Days in culture
    datasets: [labelled]
    integrate: false
    reference: {column: day, values: [0]}
    order: {column: day, values: [0, 7, 14], title: Day}
    split: {column: kind}
    figure: days
    stemness: true
    stemness_figure: days_stemness
