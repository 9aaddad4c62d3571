from workflow_lib._workflow.job import snakemake_job

from workflow_lib._paper.simulate.geo import simulate_geo

with snakemake_job() as job:
    simulate_geo(job.output[0], size=job.params.size, seed=job.params.seed)
