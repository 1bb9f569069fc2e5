import itertools

import pytest

from fault_injection import Options, load_campaign, run_campaign


@pytest.fixture
def run(tmp_path):
    """Runs a campaign into a new folder, which is left in `run.folder`."""
    numbers = itertools.count()

    def run(source="pessrae-improved", engine="compiled", workers=1, **options):
        run.folder = tmp_path / f"run{next(numbers)}"
        campaign = load_campaign(source, Options(**options))
        return run_campaign(campaign, run.folder, engine=engine, workers=workers)

    return run
