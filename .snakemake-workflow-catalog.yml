# For the Snakemake workflow catalog. docs/running.md says what to install first.
usage:
  mandatory-flags:
    desc: >-
      Snakemake's own environment needs the package scentropy-workflow, installed with pip from the
      same commit as the workflow. No flag is mandatory.
    flags:
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
