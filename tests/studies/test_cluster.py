import logging
import os
import signal
import socket
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import tdrs
from tests.support import DAY

ORBITS = tdrs.demo_orbits(DAY, 2000)


def test_a_cluster_gives_the_local_bytes_even_if_a_worker_is_killed(folder):
    tdrs.write_windows("one.csv", tdrs.find_windows(ORBITS, DAY, workers=1))
    tdrs.write_windows("two.csv", tdrs.find_windows(ORBITS, DAY, workers=2))
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster:
        with Client(cluster) as client:
            victims = list(client.run(os.getpid).values())[:1]
        assert os.getpid() not in victims

        def kill_one(stage, done, remark):
            while victims:
                os.kill(victims.pop(), signal.SIGKILL)

        tdrs.write_windows(
            "dask.csv", tdrs.find_windows(ORBITS, DAY, cluster=cluster.scheduler_address, progress=kill_one)
        )
    assert not victims
    assert Path("one.csv").read_bytes() == Path("two.csv").read_bytes() == Path("dask.csv").read_bytes()


@pytest.mark.parametrize("listening", [False, True])
def test_an_address_that_does_not_answer(tdrs_cli, listening):
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listening:
            own.listen()
        result = tdrs_cli(
            f"visibility --demo --day 2019-05-15 --cluster tcp://127.0.0.1:{own.getsockname()[1]}", status=2
        )
    assert "no Dask scheduler answered" in result.stderr
