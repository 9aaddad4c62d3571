from workflow_lib._paper.wording import findings, headline, input_checks  # noqa: F401
