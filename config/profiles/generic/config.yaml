# PBS, SGE or LSF: set SCENTROPY_SCHEDULER to pbs, sge or lsf. submit.sh lists what else can be set.
# Not run on any of the three by us: our tests check its commands against stand-ins.
executor: cluster-generic
cluster-generic-submit-cmd: submit.sh
cluster-generic-status-cmd: status.sh
cluster-generic-cancel-cmd: cancel.sh
max-status-checks-per-second: 1
jobs: 50
cores: 4 # the most that one job, or one group of small jobs, asks for
local-cores: 2 # downloads run on the submit host
retries: 2 # each retry doubles a job's memory and time
latency-wait: 60
keep-going: true
rerun-incomplete: true
group-components:
  small: 100
