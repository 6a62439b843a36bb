"""One thread for BLAS, whose own threads cost more than they save on narrow matrices."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

# The limit is the whole process's, so the first caller sets it and the last lifts it.
_lock, _limit = threading.Lock(), ExitStack()
_callers = 0


@cache
def _libraries() -> Any:
    # Imported late, so that a missing extra is reported by its name.
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_blas_thread() -> Iterator[None]:
    global _callers
    with _lock:
        if not _callers:
            _limit.enter_context(_libraries().limit(limits=1))
        _callers += 1
    try:
        yield
    finally:
        with _lock:
            _callers -= 1
            if not _callers:
                _limit.close()
