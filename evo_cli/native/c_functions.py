"""The functions of Python's own C interface that kernels call. An object is its address."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class CFunction:
    """Its types are written as in `struct`, the result's first, and with v for none."""

    name: str
    types: str

    def __call__(self, *arguments: int) -> Any:
        raise NotImplementedError(f"only compiled code can call {self.name}")


acquire_gil = CFunction("PyGILState_Ensure", "i")
release_gil = CFunction("PyGILState_Release", "vi")
call_plainly = CFunction("PyObject_CallNoArgs", "qq")  # these three give 0 if Python raised
call_with = CFunction("PyObject_CallOneArg", "qqq")
item_of = CFunction("PySequence_GetItem", "qqq")
type_of = CFunction("PyObject_Type", "qq")
is_subtype = CFunction("PyType_IsSubtype", "iqq")
float_of = CFunction("PyFloat_AsDouble", "dq")
append = CFunction("PyList_Append", "iqq")
release = CFunction("Py_DecRef", "vq")  # of each object that the others give. 0 is allowed.
fetch_error = CFunction("PyErr_Fetch", "vqqq")
