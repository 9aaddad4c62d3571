# Name your matrix below, then run this in the folder of this file:
#
#     scentropy run --cores 4 --configfile config.yaml
#
# Remove the "# " before a key to use it. The report is results/<name>/report.html.
name: my_study

# Relative paths start here.
data_dir: .

datasets:
  # Add an entry for each dataset. Its name (letters, digits, _ . -) becomes a folder.
  tumour:
    # The matrix can be text, .h5ad, a 10x folder or .h5, .rds, .loom, Zarr or .xlsx. Give its path,
    # an https address, or {geo: GSE12345, file: GSE12345_counts.csv.gz}.
    matrix: expression.csv.gz

    # For several samples, replace `matrix` with a sheet. It needs the columns `sample` and
    # `matrix`, and can have others, such as patient and treatment.
    # samples: sheet.tsv

    # If one matrix holds several samples, give the column that names them.
    # sample_key: patient

    # For a tumour use `cnv`: it finds the cells that have gained or lost chromosomes, or says that
    # there are none. The published method, `paper`, cannot tell whether any cell is malignant.
    method: cnv

    # If your counts are unfiltered, leave out empty and dying cells. max_mito is a percentage.
    # filter: {min_genes: 200, min_counts: 500, max_mito: 20}

    # The values are counts, linear (TPM, RPKM) or log. By default this is inferred if it is clear.
    # scale: counts

    # Use this if each row of a text file is a cell.
    # orientation: cells-by-genes

    # A CSV, TSV or .xlsx table can describe the cells. Its first column has their IDs.
    # cells: cells.csv

    # Known labels add the paper's panels, which grade each method against them.
    # labels: {column: label, positive: malignant, negative: normal}

    # Without labels of your own, the copy-number calls can serve.
    # labels: cnv

    # Name the known normal cells, or replace `method` with an earlier run's reference.
    # reference: {column: label, values: normal}
    # saved_reference: results/earlier_study/datasets/tumour/reference.json

    # Make a UMAP, and find marker genes and the genes that follow entropy.
    # explore: true

    # Compare entropy along a column, such as a stage or a time point, across patients.
    # order: {column: day, values: [0, 7, 14], unit: patient}

    # Give the column of cell types, to tell a change in their mix from a change in entropy.
    # cell_type: annotation

    # Set the number of entropy classes, or let `bic` choose it.
    # components: 3
