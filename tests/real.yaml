# Real subsets of the paper's data, and two other tumours. They are not part of this repository.
name: real
claims: true
data_dir: ${SCENTROPY_TEST_DATA:-../shared}/data

benchmark:
  shares: {draws: 3}
  sc3: {starts: 50}

datasets:
  melanoma:
    title: Melanoma
    subset: true
    matrix: melanoma/expression.tsv.gz
    cells: melanoma/cells.tsv
    scale: log
    derive:
      kind:
        - {from: label, values: {malignant: malignant}}
        - {from: cell_type, values: {unassigned: none}}
        - {from: cell_type}
    labels: {column: label, positive: malignant, negative: non-malignant, cell_type: kind, unit: tumor}
    expect:
      cells: 150
      genes: 7943
      counts:
        label: {malignant: 40, non-malignant: 110}

  oligodendroglioma:
    title: Oligodendroglioma
    subset: true
    matrix: oligodendroglioma/expression.tsv.gz
    cells: oligodendroglioma/cells.tsv
    scale: linear
    labels: {column: label, positive: malignant, negative: non-malignant, cell_type: annotation}

  breast:
    title: Breast
    subset: true
    matrix: breast/expression.tsv.gz
    cells: breast/cells.tsv
    scale: counts
    labels: {column: label, positive: aneuploid, negative: diploid}
    shards: 2

  embryo:
    title: Embryos
    subset: true
    matrix: embryo/expression.tsv.gz
    cells: embryo/cells.tsv
    scale: linear
    derive:
      stage:
        - {from: stage, values: {Morula: Morulae, Blastocyst: Late blastocyst}}
        - {from: stage}
      replicate:
        - {from: title, extract: "(.*) -Cell"}
        - {from: title}
    reference: {column: stage, values: Zygote}
    order:
      column: stage
      title: Stage
      unit: replicate
      values: [Oocyte, Zygote, 2-cell, 4-cell, 8-cell, Morula, Blastocyst]

  hesc:
    title: hESC lineages
    subset: true
    matrix: hesc_all_types/expression.tsv.gz
    cells: hesc_all_types/cells.tsv
    scale: counts
    derive:
      stage:
        - {from: cell_type, values: {hESC: [H1, H9], DEP: DEC}}
        - {from: cell_type}
      replicate:
        - {from: batch}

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
