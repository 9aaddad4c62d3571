# Snakemake applies this profile to every run of the Snakefile beside it, on top of any --profile.
keep-going: true # a failed dataset must cost only its own panels
scheduler: greedy # the default one starts a solver for each choice of jobs, while a core waits
