from workflow_lib._fetch.sources import fetch_dataset  # noqa: F401
