# Writes the .rds files beside it. Their counts are made up, by the rule in test_r_data.py.
suppressMessages({library(Matrix); library(SeuratObject); library(SingleCellExperiment)})

genes <- c("ACTB", "NA", "VIM", "ERCC1", "RPL8")
cells <- paste0("cell-", 1:4)
dense <- matrix((1:20 * 7) %% 4, 5, dimnames = list(genes, cells))
counts <- as(dense, "CsparseMatrix")
umap <- matrix(1:8 / 2, 4, dimnames = list(cells, c("UMAP_1", "UMAP_2")))
about <- data.frame(kind = factor(c("T", "B", NA, "T")), age = c(1L, NA, 3L, 4L), row.names = cells)
ids <- sprintf("ENSG%011d", 1:5)
write <- function(object, name, ...) saveRDS(object, paste0(name, ".rds"), ...)

write(counts, "sparse")
write(as(counts, "TsparseMatrix"), "triplets", compress = "bzip2")
write(as(counts, "RsparseMatrix"), "by_row", compress = "xz")
write(dense, "dense", compress = FALSE)
write(as.data.frame(dense), "frame", version = 2)
write(data.frame(id = ids, symbol = genes, dense, Length = 1:5, check.names = FALSE), "annotated")
write(list(`Gene Expression` = counts, `Antibody Capture` = counts[1:2, ]), "kinds")
write(unname(dense), "unnamed")
write(structure(list(counts), class = "cell_data"), "unknown")
save(counts, about, file = "workspace.RData")

seurat <- CreateSeuratObject(counts, meta.data = about)
seurat <- SetAssayData(seurat, "data", log1p(counts))
seurat[["umap"]] <- CreateDimReducObject(umap, key = "UMAP_", assay = "RNA")
seurat[["SCT"]] <- CreateAssayObject(2 * counts[1:3, ])
DefaultAssay(seurat) <- "SCT"
seurat@misc$fit <- compiler::cmpfun(function(x) x + 1)
write(seurat, "seurat4")

# The slots of SeuratObject 5's classes, in an object of version 4, with a layer for each sample.
setClass("LogMap", contains = "matrix")
setClass("Assay5", slots = c(layers = "list", cells = "LogMap", features = "LogMap", meta.data = "data.frame"))
map <- function(names, ...) new("LogMap", `rownames<-`(cbind(...), names))
bare <- function(matrix) { matrix@Dimnames <- list(NULL, NULL); matrix }
odd <- c(TRUE, FALSE, TRUE, FALSE)
seen <- rowSums(counts[, !odd]) > 0 & genes != "VIM"
seurat@assays <- list(RNA = new("Assay5",
  layers = list(counts.a = bare(counts[, odd]), counts.b = bare(counts[seen, !odd]), data = bare(log1p(counts))),
  cells = map(cells, counts.a = odd, counts.b = !odd, data = TRUE),
  features = map(genes, counts.a = TRUE, counts.b = seen, data = TRUE),
  meta.data = data.frame(ensembl = ids)
))
write(seurat, "seurat5")

rownames(counts) <- ids
write(SingleCellExperiment(
  list(logcounts = log2(1 + counts), counts = counts),
  colData = about, rowData = data.frame(Symbol = genes), reducedDims = list(UMAP = umap)
), "experiment")
write(SummarizedExperiment(list(dense)), "summarized")
