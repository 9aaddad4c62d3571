from workflow_lib._workflow import WORKFLOW  # noqa: F401
