import os
import subprocess
import sys

import numba

from fishopt._jit import kernel


def run(folder, script):
    environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "1"}
    command = [sys.executable, "-c", script]
    return subprocess.check_output(command, cwd=folder, env=environment, text=True).split()


def test_a_cached_kernel_is_reused_until_one_it_calls_is_edited(tmp_path):
    header = "from fishopt._jit import kernel\n"
    inner = header + "@kernel\ndef inner():\n    return {}\n"
    (tmp_path / "low.py").write_text(inner.format(1))
    outer = "from low import inner\n@kernel\ndef outer():\n    return inner()\n"
    (tmp_path / "high.py").write_text(header + outer)
    script = "from high import outer; print(outer(), len(outer.stats.cache_hits))"
    assert run(tmp_path, script) == ["1", "0"]
    assert run(tmp_path, script) == ["1", "1"]
    (tmp_path / "low.py").write_text(inner.format(2))
    assert run(tmp_path, script) == ["2", "0"]


def test_with_nowhere_to_cache_a_kernel_still_runs(monkeypatch):
    def refuse(self):
        raise PermissionError

    monkeypatch.setattr(numba.core.caching._CacheLocator, "ensure_cache_path", refuse)

    @kernel
    def double(x):
        return 2 * x

    assert double(2) == 4
    assert double.stats.cache_path is None
