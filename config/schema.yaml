$schema: https://json-schema.org/draft/2020-12/schema
title: Configuration of the scEntropy workflow, after the defaults are merged in
type: object
additionalProperties: false
required: [name, datasets]
properties:
  name: {$ref: "#/$defs/name"}
  seed: {type: integer, minimum: 0, maximum: 2147483647}
  claims: {type: boolean}
  data_dir: {type: string, minLength: 1}
  simulate: {enum: [false, small, real]}
  simulate_effects:
    type: [boolean, object]
    additionalProperties: false
    properties:
      cell_types: {$ref: "#/$defs/effect"}
      disorder: {$ref: "#/$defs/effect"}
      copy_number: {$ref: "#/$defs/effect"}
      development: {$ref: "#/$defs/effect"}
      lineages: {$ref: "#/$defs/effect"}
      stemness: {$ref: "#/$defs/effect"}
      treatment: {$ref: "#/$defs/effect"}
  download:
    type: object
    additionalProperties: false
    properties:
      base_url: {type: string, pattern: "^https?://.", description: an http or https address}
      timeout_seconds: {$ref: "#/$defs/positive"}
      retries: {type: integer, minimum: 0, maximum: 20}
      checksums:
        type: object
        additionalProperties:
          type: [string, "null"]
          pattern: "^(sha256:[0-9a-fA-F]{64}|md5:[0-9a-fA-F]{32})$"
          description: "sha256:HEX, md5:HEX or null"
  entropy:
    type: object
    additionalProperties: false
    properties:
      bin_width: {$ref: "#/$defs/positive"}
      base:
        if: {type: number}
        then: {exclusiveMinimum: 1}
        else: {enum: [e]}
  rcsa:
    type: object
    additionalProperties: false
    properties:
      stop_rule: {enum: [reference, weights]}
      tolerance: {$ref: "#/$defs/positive"}
      max_rounds: {$ref: "#/$defs/count"}
      sample_cells: {type: integer, minimum: 20}
  benchmark:
    type: object
    additionalProperties: false
    properties:
      baselines:
        type: array
        uniqueItems: true
        items: {enum: [tsne_ward, pca_kmeans, snn, sc3]}
      max_cells: {type: integer, minimum: 20, maximum: 50000}
      bootstrap_draws: {$ref: "#/$defs/count"}
      noise:
        type: object
        additionalProperties: false
        properties:
          largest: {$ref: "#/$defs/positive"}
          step: {$ref: "#/$defs/positive"}
          draws: {$ref: "#/$defs/count"}
      shares:
        type: object
        additionalProperties: false
        properties:
          values:
            type: array
            minItems: 1
            uniqueItems: true
            items: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
          draws: {$ref: "#/$defs/count"}
          cells: {type: integer, minimum: 20}
      snn:
        type: object
        additionalProperties: false
        properties:
          components: {type: array, minItems: 1, uniqueItems: true, items: {$ref: "#/$defs/count"}}
          resolution:
            if: {type: number}
            then: {exclusiveMinimum: 0}
            else: {enum: [auto]}
      sc3:
        type: object
        additionalProperties: false
        properties:
          svm_above: {type: integer, minimum: 20}
          starts:
            if: {type: number}
            then: {$ref: "#/$defs/count"}
            else: {enum: [auto]}
  integration:
    type: object
    additionalProperties: false
    properties:
      fdr: {type: number, exclusiveMinimum: 0, maximum: 1}
      genes: {enum: [union, intersection]}
      unit_length: {type: boolean}
      adjust_variance: {type: boolean}
  datasets:
    type: object
    minProperties: 1
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/dataset"}
  extra_datasets: {type: object} # joined to `datasets` before this check
  analyses:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/analysis"}

$defs:
  name:
    type: string
    pattern: "^[A-Za-z0-9][A-Za-z0-9_.-]{0,79}$(?!\\n)"
    description: letters, digits, '_', '.' and '-', since it names a file (free text goes in `title`)
  positive: {type: number, exclusiveMinimum: 0}
  effect: {type: number, minimum: 0, maximum: 2}
  count: {type: integer, minimum: 1}
  text: {type: [string, number]}
  texts:
    type: [string, number, array]
    minItems: 1
    uniqueItems: true
    items: {$ref: "#/$defs/text"}
  accession: {type: string, pattern: "^GS[EM][0-9]+$", description: a GSE or GSM accession}

  file:
    type: [string, object]
    minLength: 1
    additionalProperties: false
    required: [geo, file]
    properties:
      geo: {$ref: "#/$defs/accession"}
      file: {type: string, minLength: 1}
  samples:
    additionalProperties: false
    required: [geo, samples]
    properties:
      geo: {$ref: "#/$defs/accession"}
      samples: {type: string, minLength: 1}
      gene_column: {$ref: "#/$defs/count"}
      value_column: {$ref: "#/$defs/count"}
      value_name: {type: string, minLength: 1}
  packaged:
    additionalProperties: false
    required: [package, file]
    properties:
      package: {type: string, minLength: 1}
      file: {type: string, minLength: 1}
      optional: {type: boolean}
  group:
    type: object
    additionalProperties: false
    required: [column, values]
    properties:
      column: {$ref: "#/$defs/text"}
      values: {$ref: "#/$defs/texts"}
  grouping:
    type: object
    additionalProperties: false
    required: [column]
    properties:
      column: {$ref: "#/$defs/text"}
      values: {$ref: "#/$defs/texts"}
      title: {$ref: "#/$defs/text"}
      unit: {$ref: "#/$defs/text"}

  dataset:
    type: object
    additionalProperties: false
    dependentRequired: {split: [order]}
    properties:
      title: {$ref: "#/$defs/text"}
      matrix:
        if: {type: object, required: [samples]}
        then: {$ref: "#/$defs/samples"}
        else:
          if: {type: object, required: [package]}
          then: {$ref: "#/$defs/packaged"}
          else: {$ref: "#/$defs/file"}
      samples: {type: string, minLength: 1}
      sample_key: {$ref: "#/$defs/text"}
      filter:
        type: object
        additionalProperties: false
        properties:
          min_genes: {type: integer, minimum: 0}
          min_counts: {type: number, minimum: 0}
          max_mito: {type: number, minimum: 0, maximum: 100}
      cells: {$ref: "#/$defs/file"}
      id_column: {$ref: "#/$defs/text"}
      orientation: {enum: [genes-by-cells, cells-by-genes]}
      layer: {type: string}
      annotation_rows: {type: integer, minimum: 0}
      scale: {enum: [counts, linear, log]}
      subset: {type: boolean}
      simulated: {type: boolean}
      derive:
        type: object
        additionalProperties:
          type: array
          minItems: 1
          items:
            type: object
            additionalProperties: false
            required: [from]
            properties:
              from: {$ref: "#/$defs/text"}
              extract: {type: string}
              values: {type: object, additionalProperties: {$ref: "#/$defs/texts"}}
      expect:
        type: object
        additionalProperties: false
        properties:
          cells: {$ref: "#/$defs/count"}
          genes: {$ref: "#/$defs/count"}
          counts:
            type: object
            additionalProperties:
              type: object
              additionalProperties: {type: integer, minimum: 0}
      labels:
        if: {type: string}
        then: {enum: [cnv]}
        else:
          type: object
          additionalProperties: false
          required: [column, positive]
          properties:
            column: {$ref: "#/$defs/text"}
            positive: {$ref: "#/$defs/texts"}
            negative: {$ref: "#/$defs/texts"}
            cell_type: {$ref: "#/$defs/text"}
            unit: {$ref: "#/$defs/text"}
            unlabelled: {enum: [drop, keep]}
      method: {enum: [paper, robust, cnv]}
      genome: {type: string, minLength: 1}
      explore: {type: boolean}
      cnv_matrix: {type: boolean}
      cell_type: {$ref: "#/$defs/text"}
      components:
        if: {type: number}
        then: {type: integer, minimum: 2}
        else: {enum: [bic]}
      reference: {$ref: "#/$defs/group"}
      saved_reference: {type: string, minLength: 1}
      order: {$ref: "#/$defs/grouping"}
      split: {$ref: "#/$defs/grouping"}
      shards: {type: integer, minimum: 1, maximum: 1000}

  analysis:
    type: object
    additionalProperties: false
    required: [datasets, reference, order]
    dependentRequired: {stemness_figure: [stemness]}
    properties:
      title: {$ref: "#/$defs/text"}
      datasets: {type: array, minItems: 1, uniqueItems: true, items: {type: string}}
      integrate: {type: boolean}
      reference: {$ref: "#/$defs/group"}
      order: {$ref: "#/$defs/grouping"}
      split: {$ref: "#/$defs/grouping"}
      figure: {$ref: "#/$defs/name"}
      stemness: {type: boolean}
      stemness_figure: {$ref: "#/$defs/name"}
