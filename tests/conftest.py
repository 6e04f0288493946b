import gc
import os

import pytest
from hypothesis import HealthCheck, settings

# Seeded and quick by default; HYPOTHESIS_PROFILE=deep searches afresh and for much longer.
_common = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck)}
settings.register_profile("quick", max_examples=50, derandomize=True, **_common)
settings.register_profile("deep", max_examples=3000, derandomize=False, **_common)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))


def pytest_collection_finish():
    """Collections would walk all that is imported, again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="module")
def patient():
    """Machines wait for the compiler, so that even a short loop runs as native code."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("whilegen.machine.tiering.PATIENCE_SECONDS", 3600)
        yield
