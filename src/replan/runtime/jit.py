"""Compiling kernels with Numba, and caching them safely."""

import contextlib
import hashlib
import os
import pickle
import re
import sys
import threading
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, Protocol, TypeVar, cast

import numpy as np

from replan.model.arrays import Array

Function = TypeVar("Function", bound=Callable[..., Any])
_LOCK = threading.Lock()
_OPTIONS = {"error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
"""Reference counting is off: it would cost an atomic operation for each array of each tuple that is passed on."""
integer = cast(Callable[[Any], int], np.int64)
"""For kernels: a plain 64-bit integer. Given a literal, Numba would compile each callee once more, just for it."""
unsigned = cast(Callable[[Any], int], np.uint64)
"""For an index in an inner loop, which Numba then need not check for a minus."""


class Loader(Protocol):
    """A run that loads its kernels only when it needs their speed. Until then they are plain Python, without Numba."""

    @property
    def interpreting(self) -> bool: ...

    def load_kernels(self, search: str = "") -> None: ...


_loader: ContextVar[Loader | None] = ContextVar("loader", default=None)


@contextlib.contextmanager
def loading_by(loader: Loader) -> Iterator[None]:
    token = _loader.set(loader)
    try:
        yield
    finally:
        _loader.reset(token)


def is_interpreting() -> bool:
    return (loader := _loader.get()) is not None and loader.interpreting


def load_kernels(search: str = "") -> None:
    """Call this before a search or a descent. `search` names one that few runs need, and asks for it too."""
    if loader := _loader.get():
        loader.load_kernels(search)


class _Kernel:
    def __init__(self, function: Callable[..., Any], inline: bool) -> None:
        self._function, self._inline, self._dispatcher, self._callee = function, inline, None, None

    def __call__(self, *arguments: Any) -> Any:
        return (self._function if is_interpreting() else self._dispatcher or self._compiled())(*arguments)

    @property
    def _numba_type_(self) -> Any:
        """What Numba takes this for, inside another kernel."""
        with _LOCK:
            self._callee = self._callee or _callee_of(self._function, self._inline)
        return (self._callee or self._compiled())._numba_type_

    def _compiled(self) -> Any:
        with _LOCK:
            self._dispatcher = self._dispatcher or _dispatcher_of(self._function, self._inline)
        return self._dispatcher


def _callee_of(function: Callable[..., Any], inline: bool) -> Any:
    """None if it must be a dispatcher like any other."""
    import numba

    from replan.runtime.linking import pipelines

    if not (own := pipelines()):
        return None
    return numba.njit(function, **_OPTIONS, forceinline=inline, no_cpython_wrapper=True, pipeline_class=own.callee)


def _dispatcher_of(function: Callable[..., Any], inline: bool) -> Any:
    import numba

    from replan.runtime.linking import pipelines

    more = {"pipeline_class": own.caller} if (own := pipelines()) else {"forceinline": inline}
    compiled = numba.njit(function, **_OPTIONS, **more, nogil=True)
    folder = _cache_folder(function.__module__)
    if folder and not numba.config.DISABLE_JIT:
        theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
        try:
            compiled._cache = _cache_class()(function)
        except (ImportError, AttributeError, TypeError):
            compiled.enable_caching()  # Numba's private parts have changed.
        except (OSError, RuntimeError):
            pass  # Nowhere to write: compile in every process.
        finally:
            numba.config.CACHE_DIR = theirs
    return compiled


def kernel(function: Function, *, inline: bool = False) -> Function:
    """A function that allocates nothing and releases the GIL. It is compiled at its first call."""
    return cast(Function, _Kernel(function, inline))


def inlined(function: Function) -> Function:
    """A kernel that is built into its callers, for which passing on a tuple of many arrays would cost too much."""
    return kernel(function, inline=True)


def on_compiling(announce: Callable[[], None]) -> contextlib.AbstractContextManager[Any]:
    """Within it, `announce` is called once if a kernel is not in the cache."""
    from numba.core import event

    once = cache(announce)

    class Listener(event.Listener):  # type: ignore[misc]
        def on_start(self, _: object) -> None:
            once()

        def on_end(self, _: object) -> None:
            pass

    return event.install_listener("numba:compile", Listener())


@cache
def _cache_class() -> Any:
    from numba.core.caching import CompileResultCacheImpl, FunctionCache, UserProvidedCacheLocator

    class Locator(UserProvidedCacheLocator):  # type: ignore[misc]
        def ensure_cache_path(self) -> None:
            """A cache that was filled for an image is of use even if it cannot be written."""
            with contextlib.suppress(OSError):
                super().ensure_cache_path()

    class Files(CompileResultCacheImpl):  # type: ignore[misc]
        _locator_classes = (Locator,)

    class Cache(FunctionCache):  # type: ignore[misc]
        _impl_class = Files

        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)
            self._cache_file: Any = _Labelled(self._cache_file)

        def save_overload(self, sig: Any, data: Any) -> None:
            with contextlib.suppress(OSError):  # A full disk only costs the next run its compiling.
                super().save_overload(sig, data)

    return Cache


class _Labelled:
    """Entries that carry their key: two first runs at once can leave one signature's code under another's number."""

    def __init__(self, files: Any) -> None:
        self._files, self.flush = files, files.flush

    def save(self, key: Any, code: Any) -> None:
        try:
            self._files.save(key, (key, code))
        except (EOFError, pickle.UnpicklingError, AttributeError, ImportError):
            self.flush()  # The index is damaged; start another.
            self._files.save(key, (key, code))

    def load(self, key: Any) -> Any:
        try:
            label, code = self._files.load(key) or (None, None)
        except Exception:  # It is damaged, or names a type that is gone.
            return None
        return code if label == key else None


@cache
def _kernel_sources(module: str) -> frozenset[bytes]:
    """Those of the module and of what it imports, as far as they hold kernels or their types and constants."""
    path = Path(__file__).parents[2].joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_bytes() if path.is_file() else b""
    if b"@kernel" not in source and b"(NamedTuple)" not in source:
        return frozenset()
    imported = re.findall(rb"(?m)^from (replan\.(?!model|runtime\.(?!jit))\S+) import", source)
    return frozenset([source]).union(*(_kernel_sources(name.decode()) for name in imported))


@cache
def _cache_folder(module: str) -> Path | None:
    """A folder named after every source that the module's kernels can call: Numba misses edits to other files."""
    digest = hashlib.sha256(b"".join(sorted(_kernel_sources(module))))
    try:
        folder = cache_root() / digest.hexdigest()[:16]
        folder.mkdir(parents=True, exist_ok=True)
    except (OSError, RuntimeError):
        return None
    return folder


def cache_root() -> Path:
    if chosen := os.environ.get("REPLAN_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR"):
        return Path(chosen)
    base = os.environ.get("LOCALAPPDATA" if sys.platform == "win32" else "XDG_CACHE_HOME")
    return Path(base or Path.home() / ".cache") / "replan"


def random_state(rng: np.random.Generator) -> Array:
    """The state for `uniform`, padded so that two threads never share a cache line."""
    return rng.integers(1, 2**63, 16, dtype=np.uint64)


@kernel
def uniform(state: Array) -> float:
    """A number in [0, 1), by xorshift."""
    x = state[0]
    x ^= x << np.uint64(13)
    x ^= x >> np.uint64(7)
    x ^= x << np.uint64(17)
    state[0] = x
    return float(np.int64(x >> np.uint64(11))) * 2.0**-53
