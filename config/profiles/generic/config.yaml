# PBS, SGE or LSF: set SCENTROPY_SCHEDULER to pbs, sge or lsf. docs/clusters.md lists the rest.
# Not run on any of the three by us: our tests check its commands against stand-ins.
__use_yte__: true
__definitions__:
  # Snakemake would name the scripts by a relative and unquoted path, which --directory breaks.
  # It tells a profile its own place only through the stream that is being parsed.
  - |
    import inspect, os, sys
    stream = next(filter(None, (call.frame.f_locals.get("stream") for call in inspect.stack())))
    os.environ["SCENTROPY_PROFILE"] = os.path.dirname(os.path.abspath(stream.name))
    os.environ["SCENTROPY_PYTHON"] = sys.executable
executor: cluster-generic
# The plugin appends the job script's path in double quotes, where a shell expands $(...). As the
# text of a here-document it stays as it is. Bash's warning that the text has no END is silenced.
cluster-generic-submit-cmd: |
  exec 3>&2 2> /dev/null
  "${{SCENTROPY_PROFILE:?}}/submit.sh" 2>&3 << 'END'
cluster-generic-status-cmd: '"${SCENTROPY_PROFILE:?}/status.sh"'
cluster-generic-cancel-cmd: $SCENTROPY_PROFILE/cancel.sh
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
