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
group-components:
  small: 100
