from workflow_lib._read.records import read_json
from workflow_lib._workflow.job import snakemake_job
from workflow_lib._workflow.samples import geo_listing
from workflow_lib._write.records import write_json

with snakemake_job() as job:
    write_json(job.output.listing, geo_listing(read_json(job.input.receipt[0])))
