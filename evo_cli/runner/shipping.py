"""Carries a plan's files to a computer that does not share our disk."""

import hashlib
import os
import stat
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from evo_cli.core import limits
from evo_cli.core.errors import EvoError
from evo_cli.core.results import Plan
from evo_cli.user_code.sources import InFolder, user_parts


@dataclass(frozen=True)
class FileBundle:
    """Paths are relative to the nearest folder that holds them all."""

    origin: str  # that folder, on the computer that sends them
    folder: str
    files: dict[str, tuple[bytes, bool]]  # the content, and whether it is executable

    def unpack(self, root: Path) -> Path:
        """Write the files under `root`, unless they are there. Returns what stands for `origin`."""
        digest = hashlib.sha256(self.folder.encode())
        for name, (content, _) in self.files.items():
            digest.update(name.encode() + hashlib.sha256(content).digest())
        root /= digest.hexdigest()[:16]
        (root / self.folder).mkdir(parents=True, exist_ok=True)
        for name, (content, executable) in self.files.items():
            path = root / name
            if not path.exists():
                path.parent.mkdir(parents=True, exist_ok=True)
                path.write_bytes(content)
                path.chmod(0o700 if executable else 0o600)
        return root


def _pack(settings: InFolder) -> FileBundle:
    folder, paths = settings.folder, settings.shipped_files()
    if sum(path.stat().st_size for path in paths) > limits.SHIPPED_BYTES:
        raise EvoError(
            f"{folder}: the files to send to the cluster are over the limit of "
            f"{limits.SHIPPED_BYTES / 1000000.0:g} MB."
        )
    root = Path(os.path.commonpath([folder, *paths]))
    files = {
        path.relative_to(root).as_posix(): (
            path.read_bytes(),
            bool(path.stat().st_mode & stat.S_IXUSR),
        )
        for path in paths
    }
    return FileBundle(str(root), Path(folder).relative_to(root).as_posix(), files)


def pack(plan: Plan) -> dict[str, FileBundle]:
    """The user's code. Data that a built-in objective has read travels inside the plan."""
    return {part: _pack(s) for part, s in user_parts(plan).items()}


def relocated(plan: Plan, bundles: dict[str, FileBundle], root: Path) -> Plan:
    for part, bundle in bundles.items():
        here = bundle.unpack(root)
        settings: Any = user_parts(plan)[part].model_copy(
            update={"folder": str(here / bundle.folder)}
        )
        plan = replace(plan, moved=(*plan.moved, (str(here), bundle.origin)), **{part: settings})
    return plan
