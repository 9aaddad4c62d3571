# Helpers of claims.smk.

from workflow_lib._workflow.plan import claim_subjects

CLAIMED = claim_subjects(CONFIG)
