# The paper, from GEO. config/README.md explains every key.
#
# The settings here are also the defaults of every other configuration. One that lists its own
# `datasets` inherits none of the datasets, analyses or claims below.
name: paper
seed: 0
claims: true
data_dir: .
simulate: false
simulate_effects: true

download:
  base_url: https://ftp.ncbi.nlm.nih.gov/geo/
  timeout_seconds: 30
  retries: 15 # about ten minutes of pauses
  checksums:
    GSE103322_HNSCC_all_data.txt.gz: sha256:51a5a3bb4f3ff8e326655ec613a10c9f895f9d5c943ce01c815303868b6e3a0b
    GSE72056_melanoma_single_cell_revised_v2.txt.gz: md5:9c05cb22103d01d3086a2a952e97e96b

entropy:
  bin_width: 0.01
  base: e

rcsa:
  stop_rule: reference
  tolerance: 1.0e-6
  max_rounds: 100
  sample_cells: 20000

benchmark:
  baselines: [tsne_ward, pca_kmeans, snn, sc3]
  max_cells: 10000
  bootstrap_draws: 1000
  noise: {largest: 5, step: 0.1, draws: 10}
  shares: {values: [0.1, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9], draws: 5, cells: 500}
  snn: {components: [1, 2], resolution: auto}
  sc3: {svm_above: 5000, starts: auto}

integration:
  fdr: 0.1
  genes: union
  unit_length: true
  adjust_variance: true

datasets:
  hnscc:
    title: HNSCC
    matrix: {geo: GSE103322, file: GSE103322_HNSCC_all_data.txt.gz}
    orientation: genes-by-cells
    annotation_rows: 5
    scale: log
    derive:
      label:
        - {from: classified as cancer cell, values: {malignant: 1}}
        - {from: classified as non-cancer cells, values: {normal: 1}}
      cell_type:
        - {from: label, values: {malignant: malignant}}
        - {from: non-cancer cell type, values: {Fibroblast: "*Fibroblast", unassigned: 0}}
        - {from: non-cancer cell type}
      patient:
        - {from: cell, extract: "^HN(?:SCC)?_?([0-9]+)"}
    labels: {column: label, positive: malignant, negative: normal, cell_type: cell_type, unit: patient}
    expect:
      cells: 5902
      genes: 23686
      counts:
        label: {malignant: 2215, normal: 3363}

  melanoma:
    title: Melanoma
    matrix: {geo: GSE72056, file: GSE72056_melanoma_single_cell_revised_v2.txt.gz}
    orientation: genes-by-cells
    annotation_rows: 3
    scale: log
    derive:
      label:
        - {from: malignant(*, values: {malignant: 2, normal: 1}}
      cell_type:
        - {from: label, values: {malignant: malignant}}
        - from: non-malignant cell type*
          values:
            {T cell: 1, B cell: 2, Macrophage: 3, Endothelial: 4, CAF: 5, NK cell: 6, unassigned: 0}
      patient:
        - {from: tumor}
    labels: {column: label, positive: malignant, negative: normal, cell_type: cell_type, unit: patient}
    expect:
      cells: 4645
      genes: 23686
      counts:
        label: {malignant: 1257, normal: 3256}

  cml:
    title: CML
    matrix: {geo: GSE76312, file: GSE76312_Giustacchini_Thongjuea_et.al_Nat.Med.RPKM.txt.gz}
    cells: {geo: GSE76312, file: GSE76312_Giustacchini-Thongjuea_et.al_Cell_Annotation.txt.gz}
    orientation: genes-by-cells
    scale: linear
    derive:
      # Blast-crisis stages and the cell line get no month, which keeps them out of Fig. 2c.
      months:
        - from: Stage_1
          values:
            "0": diagnosis
            "3": 3_months_TKI
            "6": 6_months_TKI
            "12": 1_year_TKI
            "18": 18_months_TKI
            "60": 5_years_TKI
      status:
        - {from: BCR_ABL*, values: {BCR-ABL+: positive, BCR-ABL−: negative*}}
      patient:
        - {from: Patient*}
    reference: {column: Stage_1, values: normal_hsc}
    expect:
      cells: 2287
      counts:
        Stage_1: {normal_hsc: 232}

  embryo:
    title: Embryos
    matrix:
      {geo: GSE36552, samples: "*.expression.txt.gz", gene_column: 1, value_column: 5, value_name: RPKM}
    scale: linear
    derive:
      stage:
        - from: title
          values:
            Oocyte: Oocyte*
            Zygote: Zygote*
            2-cell: 2-cell*
            4-cell: 4-cell*
            8-cell: 8-cell*
            Morula: Morula*
            Blastocyst: Late blastocyst*
            hESC: hESC*
      replicate: # the embryo, or the hESCs' passage
        - {from: title, extract: "(.*) -Cell"}
        - {from: title}
    reference: {column: stage, values: Zygote}
    expect:
      cells: 124
      counts:
        stage:
          {Oocyte: 3, Zygote: 3, 2-cell: 6, 4-cell: 12, 8-cell: 20, Morula: 16, Blastocyst: 30, hESC: 34}

  hesc:
    title: hESC lineages
    matrix: {geo: GSE75748, file: GSE75748_sc_cell_type_ec.csv.gz}
    orientation: genes-by-cells
    scale: counts
    derive:
      stage:
        - from: cell
          values: {hESC: [H1_*, H9_*], NPC: NPC_*, DEP: DEC_*, TB: TB_*, HFF: HFF_*, EC: EC_*}
      replicate: # the batch: H1_Exp1.001 is of H1_Exp1
        - {from: cell, extract: "([^.]*)"}
    expect:
      cells: 1018
      genes: 19097
      counts:
        stage: {hESC: 374, NPC: 173, DEP: 138, TB: 69, HFF: 159, EC: 105}

  # The paper lists this file but shows it in no panel.
  hesc_time_course:
    title: hESC time course
    matrix: {geo: GSE75748, file: GSE75748_sc_time_course_ec.csv.gz}
    orientation: genes-by-cells
    scale: counts
    derive:
      hours:
        - from: cell
          values:
            {"0": H9.00h*, "12": H9.12h*, "24": H9.24h*, "36": H9.36h*, "72": H9.72h*, "96": H9.96h*}
    reference: {column: hours, values: 0}
    order: {column: hours, title: Hours of differentiation}
    expect:
      cells: 758
      counts:
        hours: {"0": 92, "12": 102, "24": 66, "36": 172, "72": 138, "96": 188}

analyses:
  development:
    title: Human development
    datasets: [embryo, hesc]
    integrate: true
    reference: {column: stage, values: Zygote}
    order:
      column: stage
      title: Stage
      unit: replicate
      values: [Zygote, 2-cell, 4-cell, 8-cell, Morula, Blastocyst, hESC, NPC, DEP, TB, HFF, EC]
    figure: fig2a
    stemness: true
    stemness_figure: fig2b

  treatment:
    title: CML stem cells
    datasets: [cml]
    reference: {column: Stage_1, values: normal_hsc}
    order:
      {column: months, title: Months of TKI treatment, unit: patient, values: [0, 3, 6, 12, 18, 60]}
    split: {column: status, values: [BCR-ABL+, BCR-ABL−]}
    figure: fig2c
