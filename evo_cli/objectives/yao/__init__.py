"""The 23 functions of Yao, Liu and Lin, Evolutionary programming made faster (1999)."""

from evo_cli.objectives.yao.fixed import F14, F15, F16, F17, F18, F19, F20, F21, F22, F23
from evo_cli.objectives.yao.scalable import F1, F2, F3, F4, F5, F6, F7, F8, F9, F10, F11, F12, F13

__all__ = [
    "F1",
    "F2",
    "F3",
    "F4",
    "F5",
    "F6",
    "F7",
    "F8",
    "F9",
    "F10",
    "F11",
    "F12",
    "F13",
    "F14",
    "F15",
    "F16",
    "F17",
    "F18",
    "F19",
    "F20",
    "F21",
    "F22",
    "F23",
]
