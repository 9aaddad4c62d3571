# Name your matrix below, then run this in the folder of this file:
#
#     scentropy run --cores 4 --configfile config.yaml
#
# Remove the "# " before a key to use it. The report is results/<name>/report.html.
name: my_study

# Relative paths start here.
data_dir: .

datasets:
  # One entry a dataset. Its name (letters, digits, _ . -) becomes a folder.
  tumour:
    # Text, .h5ad, a 10x folder or .h5, .rds, .loom, Zarr or .xlsx. It can also be an https
    # address, or {geo: GSE12345, file: GSE12345_counts.csv.gz}.
    matrix: expression.csv.gz

    # For a study, in place of `matrix`: a sheet with the columns `sample` and `matrix`, and any
    # that describe the samples, such as patient and treatment.
    # samples: sheet.tsv

    # For one matrix that holds several samples: the column that names them.
    # sample_key: patient

    # For a tumour use `cnv`: it finds the aneuploid cells by copy number, or says that there are
    # none. The published method, `paper`, cannot tell whether any cell is malignant.
    method: cnv

    # For counts straight from the counter: leave out empty and dying cells. max_mito is in percent.
    # filter: {min_genes: 200, min_counts: 500, max_mito: 20}

    # counts, linear (TPM, RPKM) or log. Left out, it is inferred if the values leave no doubt.
    # scale: counts

    # For text with a cell in each row.
    # orientation: cells-by-genes

    # A table with a row for each cell, its ID first: CSV, TSV or .xlsx.
    # cells: cells.csv

    # Known labels add every benchmark panel. They only grade the result; no method sees them.
    # labels: {column: label, positive: malignant, negative: normal}

    # Without labels of your own, the copy-number calls can serve.
    # labels: cnv

    # Cells known to be normal. Or, in place of `method`, an earlier run's reference.
    # reference: {column: label, values: normal}
    # saved_reference: results/earlier_study/datasets/tumour/reference.json

    # A UMAP, marker genes, and the genes that follow entropy.
    # explore: true

    # Compare entropy along a column, such as a stage or a time point, across patients.
    # order: {column: day, values: [0, 7, 14], unit: patient}

    # The column of cell types, to tell a change in their mix from a change in entropy.
    # cell_type: annotation

    # The number of classes, or `bic` to choose it.
    # components: 3
