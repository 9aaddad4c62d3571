# Writes spatial.rds and modalities.rds. Their counts are made up, by the rule in test_r_data.py.
suppressMessages({library(Matrix); library(SeuratObject)})

cells <- paste0("cell-", 1:4)
names <- list(c("ACTB", "NA", "VIM", "ERCC1", "RPL8"), cells)
counts <- as(matrix((1:20 * 7) %% 4, 5, dimnames = names), "CsparseMatrix")
seurat <- CreateSeuratObject(counts, assay = "Spatial")
seurat[["SCT"]] <- CreateAssayObject(2 * counts)
seurat[["integrated"]] <- CreateAssayObject(data = log1p(counts[1:3, ]))
DefaultAssay(seurat) <- "integrated"

# SeuratObject has the newer kind of image. The older Visium class is Seurat's, with these slots.
centroids <- CreateCentroids(data.frame(x = c(20, 10), y = c(2, 1), cell = cells[2:1]))
seurat@images$new <- CreateFOV(list(centroids = centroids), type = "centroids", assay = "Spatial")
setClass("VisiumV1", contains = "SpatialImage", slots = c(coordinates = "data.frame"))
spots <- data.frame(tissue = 1L, row = 0L, col = 0L, imagerow = 3L, imagecol = 30L, row.names = cells[3])
seurat@images$old <- new("VisiumV1", coordinates = spots, assay = "Spatial", key = "old_")
saveRDS(seurat, "spatial.rds")

# These are the slots of SeuratObject 5's classes, after Read10X has read two multiome samples.
setClass("LogMap", contains = "matrix")
setClass("Assay5", slots = c(layers = "list", cells = "LogMap", features = "LogMap", meta.data = "data.frame"))
peaks <- as(matrix(1, 9, 4, dimnames = list(paste0("chr1:", 1:9, "00-", 1:9, "50"), cells)), "CsparseMatrix")
layers <- list(
  `counts.Peaks.1` = peaks[, 1:2], `counts.Gene Expression.1` = counts[, 1:2],
  `counts.Gene Expression.2` = counts[, 3:4], `counts.Peaks.2` = peaks[, 3:4]
)
map <- function(of) {
  all <- unique(unlist(lapply(layers, of)))
  new("LogMap", `rownames<-`(sapply(layers, function(layer) all %in% of(layer)), all))
}
seurat <- CreateSeuratObject(counts)
seurat@assays <- list(RNA = new("Assay5", layers = layers, cells = map(colnames), features = map(rownames)))
saveRDS(seurat, "modalities.rds")
