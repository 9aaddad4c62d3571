from workflow_lib._fetch.addresses import soft_path, supplementary_path  # noqa: F401
