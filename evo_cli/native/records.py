"""The rows of `kernels.scalars`, as Python sees them."""

from typing import Any

import numpy as np


class Record(np.void):  # type: ignore[misc]
    """Its fields are attributes, as in compiled code. NumPy's `record` takes thrice as long."""

    def __getattr__(self, name: str) -> Any:
        try:
            return self[name]
        except ValueError:
            raise AttributeError(name) from None

    def __setattr__(self, name: str, value: Any) -> None:
        self[name] = value
