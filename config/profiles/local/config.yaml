# One machine. Add `--resources mem_mb=N` to keep the jobs that run at once within N MB.
cores: all
keep-going: true
rerun-incomplete: true
