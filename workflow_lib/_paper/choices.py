from workflow_lib._paper.wording import choices  # noqa: F401
