# The paper's checkable statements, in our words. `test` names a function in
# workflow_lib/_paper/claims/criteria.py, and the keys after it are its arguments. `dataset` and
# `analysis` are names in the configuration; a claim whose data is not configured is "not run".
# The lines at F = 0.8 and AUC = 0.9 are the paper's. Other thresholds are our reading of its words.
# Each test is repeated with held-out entropies. docs/methods.md has the error rates.

# The zygotes are the reference, so the paper's entropy is lowest in them whatever the truth. The
# test therefore starts at the next stage.
- id: development_embryo
  statement: Entropy rises through preimplantation development (Fig. 2a).
  analysis: development
  test: rises_through
  groups: [2-cell, 4-cell, 8-cell, Morula, Blastocyst]
- id: development_lineages
  statement: Entropy rises as hESCs differentiate (Fig. 2a).
  analysis: development
  test: rises_from
  start: hESC
  groups: [NPC, DEP, TB, HFF, EC]
- id: stemness
  statement: OCLR stemness falls as entropy rises (Fig. 2b).
  analysis: development
  test: stemness_falls
- id: cml_positive
  statement: In BCR-ABL+ stem cells, entropy falls by 12 months of treatment and rises later (Fig. 2c).
  analysis: treatment
  test: falls_then_rises
  split: BCR-ABL+
  groups: ["0", "12", "60"]
- id: cml_negative
  statement: In BCR-ABL− stem cells, entropy falls by 12 months of treatment and rises later (Fig. 2c).
  analysis: treatment
  test: falls_then_rises
  split: BCR-ABL−
  groups: ["0", "12", "60"]

- id: hnscc_bimodal
  statement: Against the mean of the normal cells, HNSCC entropies are bimodal (Fig. 2d).
  dataset: hnscc
  test: bimodal
  reference: negative mean
- id: hnscc_classes
  statement: Those two modes agree with the CNV labels (Table S1).
  dataset: hnscc
  test: classes_agree
  reference: negative mean
- id: hnscc_malignant_reference
  statement: Against the mean of the malignant cells, HNSCC cells do not separate (Fig. S1).
  dataset: hnscc
  test: does_not_separate
  reference: positive mean
- id: hnscc_overall_reference
  statement: Against the mean of all cells, HNSCC cells do not separate (Fig. S1).
  dataset: hnscc
  test: does_not_separate
  reference: overall mean
- id: hnscc_tsne
  statement: HNSCC entropy correlates with a t-SNE axis (Fig. 2f).
  dataset: hnscc
  test: correlates_with_tsne

- {id: f_score_hnscc, dataset: hnscc, test: f_score_above_line,
   statement: scEGMM has an F-score above 0.8 on HNSCC (Fig. 2g).}
- {id: f_score_melanoma, dataset: melanoma, test: f_score_above_line,
   statement: scEGMM has an F-score above 0.8 on melanoma (Fig. 2g).}
- {id: comparable_hnscc, dataset: hnscc, test: comparable_to_baselines,
   statement: scEGMM is comparable to the clustering methods on HNSCC (Fig. 2g).}
- {id: comparable_melanoma, dataset: melanoma, test: comparable_to_baselines,
   statement: scEGMM is comparable to the clustering methods on melanoma (Fig. 2g).}
- {id: noise_hnscc, dataset: hnscc, test: withstands_noise,
   statement: AUC stays above 0.9 on HNSCC for reference noise under 1 (Fig. 2h).}
- {id: noise_melanoma, dataset: melanoma, test: withstands_noise,
   statement: AUC stays above 0.9 on melanoma for reference noise under 1 (Fig. 2h).}
- {id: high_variance_hnscc, dataset: hnscc, test: beats_all_genes, sets: [Var > 1],
   statement: Genes with Var > 1 beat all genes on HNSCC (Fig. 2i).}
- {id: high_variance_melanoma, dataset: melanoma, test: beats_all_genes, sets: [Var > 1],
   statement: Genes with Var > 1 beat all genes on melanoma (Fig. 2i).}
- {id: all_genes_hnscc, dataset: hnscc, test: all_genes_beat, sets: [Fano, CV, Var < 1],
   statement: "All genes beat the Fano, CV and Var < 1 sets on HNSCC (Fig. 2i)."}
- {id: all_genes_melanoma, dataset: melanoma, test: all_genes_beat, sets: [Fano, CV, Var < 1],
   statement: "All genes beat the Fano, CV and Var < 1 sets on melanoma (Fig. 2i)."}

- id: input_checks
  statement: The files have the sizes that the paper gives.
  cells: {hnscc: 5902, melanoma: 4645, cml: 2287, embryo: 124, hesc: 1019, hesc_time_course: 758}
