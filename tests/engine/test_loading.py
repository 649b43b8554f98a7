import subprocess
import sys
import threading
import time

import cpdp
from benchmarks.sheets import as_layout, generate
from cpdp.engine import compiling
from cpdp.support.clock import Clock
from tests.samples import ROOT

HELPER = "from cpdp.engine.jit import helper\n\n@helper\ndef number():\n    return {}\n"
KERNEL = "from cpdp.engine.jit import kernel\nfrom cpdp.engine.own import number\n"
KERNEL += "@kernel\ndef run():\n    return number()\n"


def test_an_edit_to_a_helper_in_another_file_is_compiled(tmp_path):
    engine = tmp_path / "cpdp" / "engine"
    engine.mkdir(parents=True)
    (tmp_path / "cpdp" / "__init__.py").touch()
    (engine / "jit.py").write_text((ROOT / "cpdp" / "engine" / "jit.py").read_text())
    (engine / "caller.py").write_text(KERNEL)

    def result_and_cache_hits(number):
        (engine / "own.py").write_text(HELPER.format(number))
        code = "from cpdp.engine.caller import run; print(run(), len(run.stats.cache_hits))"
        return subprocess.check_output([sys.executable, "-B", "-c", code], cwd=tmp_path, text=True).split()

    assert [result_and_cache_hits(number) for number in (1, 1, 2)] == [["1", "0"], ["1", "1"], ["2", "0"]]


def test_loading_is_left_out_of_the_time_limit(monkeypatch):
    layout, load, now = as_layout(generate("spaced", 400)), compiling._load_from_cache, time.perf_counter
    usual = cpdp.solve(layout, iterations=3000, time_limit=500)

    def load_for_an_hour(shares):
        monkeypatch.setattr(time, "perf_counter", lambda: now() + 3600)
        return load(shares)

    monkeypatch.setattr(compiling, "_load_from_cache", load_for_an_hour)
    slow = cpdp.solve(layout, iterations=3000, time_limit=500)
    assert time.perf_counter is not now and slow.seconds < 3600
    assert (slow.objective, slow.stop) == (usual.objective, "iteration limit")


def test_compiling_in_two_steps_is_announced_once(monkeypatch):
    monkeypatch.setattr(compiling, "_announced", threading.Event())
    monkeypatch.setattr(compiling, "_load_from_cache", lambda shares: False)
    monkeypatch.setattr(compiling, "_compile_side_by_side", lambda shares, clock: None)
    messages = []
    for _ in range(2):
        compiling.load_kernels(Clock(1), messages.append, [lambda: None])
    assert messages == [compiling.NOTICE]
