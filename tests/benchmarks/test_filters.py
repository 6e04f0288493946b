"""The filters agree with their twins, and a wrong output is noticed."""

import sys

import pytest

from benchmarks.filters import load_filters
from benchmarks.filters.rig import Job
from benchmarks.throughput import Disagreement
from tests.adapters.cli.processes import needs


@pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc")
def test_outputs_are_checked(tmp_path, monkeypatch):
    needs("gcc")
    monkeypatch.setattr("benchmarks.filters._BLOCK_BYTES", 5000)
    job = Job(load_filters()["window"], tmp_path, 0.01)
    job.through_pipes(job.run_command())
    job.through_pipes([sys.executable, "-c", job.filter.python_script()])
    job.twin_through_socket()
    job.source.write_text(job.filter.text.replace("16", "15"))
    with pytest.raises(Disagreement, match="window"):
        job.through_pipes(job.run_command())
    with pytest.raises(Disagreement, match="window"):
        job.through_server()
