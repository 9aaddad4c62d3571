# LSF, with `pip install snakemake-executor-plugin-lsf`. Not run on LSF by us.
# Give your site's names on the command line, or in a copy of this folder:
#   --default-resources lsf_project=NAME lsf_queue=NAME
executor: lsf
jobs: 50
cores: 4 # the most that one job, or one group of small jobs, asks for
local-cores: 2 # downloads run on the submit host
retries: 2 # each retry doubles a job's memory and time
latency-wait: 60
keep-going: true
rerun-incomplete: true
# The plugin names a group's log folder after the wildcards of all its rules, and a file name may
# have only 255 bytes. Each small rule that has wildcards therefore gets a group of its own.
groups:
  compare_methods: compare_methods
  map_cells: map_cells
  group_cells: group_cells
  export_copy_number: export_copy_number
  explore: explore
  draw_dataset: draw_dataset
  draw_picture: draw_picture
group-components:
  small: 100
  compare_methods: 100
  map_cells: 100
  group_cells: 100
  export_copy_number: 100
  explore: 100
  draw_dataset: 100
  draw_picture: 100
