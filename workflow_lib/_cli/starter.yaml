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
    # CSV or TSV (plain or gzipped), .h5ad, a 10x folder or a 10x .h5. It can also be an https
    # address, or {geo: GSE12345, file: GSE12345_counts.csv.gz}.
    matrix: expression.csv.gz

    # Use `robust` for tumours. The published method, `paper`, takes the majority of the cells
    # for normal, and calls nearly every cell wrongly where most are malignant.
    method: robust

    # counts, linear (TPM, RPKM) or log. Left out, it is inferred if the values leave no doubt.
    # scale: counts

    # For text with a cell in each row.
    # orientation: cells-by-genes

    # A table with a row for each cell, its ID first: CSV, TSV or .xlsx.
    # cells: cells.csv

    # Known labels add every benchmark panel. They only grade the result; no method sees them.
    # labels: {column: label, positive: malignant, negative: normal}

    # In place of `method: robust`: the mean of known cells, or an earlier run's reference.
    # reference: {column: label, values: normal}
    # saved_reference: results/earlier_study/datasets/tumour/reference.json

    # Show entropy along a column, such as a stage or a time point.
    # order: {column: day, values: [0, 7, 14]}

    # The number of classes, or `bic` to choose it.
    # components: 3
