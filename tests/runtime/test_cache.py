import tempfile

import numpy as np

from replan.runtime import jit


def test_a_filled_cache_serves_even_if_it_cannot_be_written(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError("read-only file system")

    state, function = np.ones(16, np.uint64), jit.uniform._function
    first = jit._dispatcher_of(function, inline=False)(state.copy())
    monkeypatch.setattr(tempfile, "TemporaryFile", refuse)
    monkeypatch.setattr("numba.core.caching.IndexDataCacheFile._open_for_write", refuse)
    again = jit._dispatcher_of(function, inline=False)
    assert again(state) == first and again.stats.cache_hits and not again.stats.cache_misses
