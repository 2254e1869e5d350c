import socket
from contextlib import ExitStack

import pytest
from runs import LONG, process, results, wait_for_rows


def test_dask_gives_the_serial_rows_though_a_worker_is_killed(serial, write, tmp_path):
    distributed = pytest.importorskip("distributed")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    address, folder = f"tcp://127.0.0.1:{port}", tmp_path / "out"
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with ExitStack() as stack:
        stack.enter_context(process("dask", "scheduler", "--port", port, *local))
        worker = ["dask", "worker", address, "--no-nanny", "--nthreads", 1, "--local-directory", tmp_path, *local]
        workers = [stack.enter_context(process(*worker)) for _ in range(2)]
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(2, timeout=60)
        run = stack.enter_context(process("optload", "run", write(LONG), "--output", folder, "--scheduler", address))
        wait_for_rows(folder, 40)
        workers[0].kill()
        assert len(results(folder)) < 400
        assert run.wait(120) == 0
    assert results(folder) == serial
