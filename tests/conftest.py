import gc

from hypothesis import settings

gc.set_threshold(100_000)  # collecting is dear among so many imported modules

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


def pytest_collection_modifyitems(items):
    """Start with the files that run Snakemake, so that short ones fill the workers' last gaps."""
    slow = {item.path for item in items if item.get_closest_marker("workflow")}
    items.sort(key=lambda item: item.path not in slow)
