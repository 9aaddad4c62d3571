# The paper's configuration, offline, on small simulated files with its effects planted. That shows
# that the workflow finds what is there, and says nothing about the paper. See docs/demo.md.
name: demo
simulate: small # `real` writes the real dimensions
simulate_effects: true # `false` plants nothing

benchmark:
  noise: {draws: 3}
  shares: {draws: 2, cells: 120}
  sc3: {svm_above: 100}

# Real cells, from Tirosh et al. 2016 (Nature 539), as the package infercnvpy ships them (BSD).
extra_datasets:
  oligodendroglioma_paper:
    <<: &oligodendroglioma
      matrix:
        package: infercnvpy
        file: infercnvpy/datasets/data/oligodendroglioma.h5ad
        optional: true
      scale: linear
      derive:
        label:
          - {from: cell_type, values: {malignant: malignant_*, normal: [Microglia*, Oligo*]}}
      labels: {column: label, positive: malignant, negative: normal, cell_type: cell_type}
      expect: {cells: 184, counts: {label: {malignant: 142, normal: 42}}}
    title: Real oligodendroglioma, paper's method
  oligodendroglioma_cnv:
    <<: *oligodendroglioma
    title: Real oligodendroglioma, copy number
    method: cnv
