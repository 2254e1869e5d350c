"""Keep the arrays and mappings of a frozen dataclass as fixed as its fields, also in a copy or a pickle."""

from typing import Any, NoReturn, TypeVar

import numpy as np
from numpy.typing import NDArray

_Array = TypeVar("_Array", bound=NDArray[Any])


def read_only(array: _Array) -> _Array:
    array.setflags(write=False)
    return array


def set_fields(instance: object, values: dict[str, Any]) -> None:
    """Store checked values in a frozen dataclass. It also serves as __setstate__, since a copied array is writable."""
    for name, value in values.items():
        object.__setattr__(instance, name, read_only(value) if type(value) is np.ndarray else value)


class ReadOnlyDict(dict[int, float]):
    """A value for each level. Unlike a MappingProxyType it can be pickled, and it is still a dict."""

    def _refuse(self, *arguments: Any, **keywords: Any) -> NoReturn:
        raise TypeError("this mapping is read-only; build a new problem to change it")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)
