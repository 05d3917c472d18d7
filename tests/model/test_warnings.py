import threading
from functools import partial

import pytest

import tdrs
from tdrs.support.budget import in_thread
from tdrs.support.errors import noting_warnings, warn


def test_threads_that_warn_at_once_each_keep_their_own_warnings():
    both_listening, found = threading.Barrier(2), {}

    def work(name):
        with noting_warnings(shown=False) as found[name]:
            both_listening.wait()
            warn(name)
            in_thread(lambda: warn(f"{name}'s helper")).result()
            both_listening.wait()

    for thread in [in_thread(partial(work, name)) for name in "ab"]:
        thread.result()
    assert found == {"a": ["a", "a's helper"], "b": ["b", "b's helper"]}


def test_a_noted_warning_still_reaches_python():
    with pytest.warns(tdrs.InputWarning, match="stale"), noting_warnings() as noted:
        warn("stale")
    assert noted == ["stale"]
