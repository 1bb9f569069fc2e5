"""Keeps the speed of Python code from depending on the depth from which it is called.

CPython 3.11 keeps its frames in chunks of 16 KiB. It maps a chunk when a call needs one, and unmaps
it when that call returns. A loop whose calls cross the end of a chunk pays for both on every pass,
which makes a model's tick up to seven times as slow.
"""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
R = TypeVar("R")

# A chunk's size is a power of two. So a frame of just over 256 KiB leaves as much again free.
_FRAME_WORDS = 1 << 15


def on_one_chunk(function: Callable[P, R]) -> Callable[P, R]:
    """The function, called from a frame so large that its chunk has room for all deeper frames."""

    def call(*arguments: P.args, **keywords: P.kwargs) -> R:
        return function(*arguments, **keywords)

    call.__code__ = call.__code__.replace(co_stacksize=_FRAME_WORDS)
    return wraps(function)(call)
