"""PySide can crash on an exception that leaves an overridden Qt method, so none may leave."""

import sys
from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

Method = TypeVar("Method", bound=Callable[..., Any])


def guarded(method: Method) -> Method:
    """Pass the method's exceptions to the program's hook, as those of a slot are."""

    @wraps(method)
    def wrapper(*arguments: Any, **named: Any) -> Any:
        try:
            return method(*arguments, **named)
        except Exception:
            sys.excepthook(*sys.exc_info())
            return None

    return cast(Method, wrapper)
