"""The one error of this package."""

from collections.abc import Collection

from silbench_base.errors import BadInputError
from silbench_base.suggestions import unknown


class StudyError(BadInputError):
    """A study is wrong. The message starts with the key, and names the cause and the remedy."""


def require_known(key: str, kind: str, name: str | None, known: Collection[str]) -> None:
    """None stands for an optional key that is not given."""
    if name is not None and name not in known:
        raise StudyError(f"{key}: {unknown(kind, name, known, most_listed=20)}")
