"""evo beside its peers, in one run: interleaved, repeated, and reported as medians.

python benchmarks/speed.py [SECTION...] [--release DIR] [--write docs/performance.md]
"""

import argparse
import os
import platform
import re
from importlib import metadata
from pathlib import Path

from command_speed import commands
from loop_speed import floors, growth
from peer_speed import peers
from pygmo_speed import compiled, genetic
from threadpoolctl import threadpool_limits


def hardware():
    cpu, listing = platform.processor(), Path("/proc/cpuinfo")
    if listing.exists() and (model := re.search(r"model name\s*: (.*)", listing.read_text())):
        cpu = model[1]
    names = ["numba", "numpy", "deap", "pymoo", "pygmo", "fcmaes", "modcma", "cma", "pypop7"]
    versions = ", ".join(f"{name} {metadata.version(name)}" for name in names)
    system = f"{platform.system()}, Python {platform.python_version()}"
    return f"{cpu}, {os.cpu_count()} cores, {system}; {versions}."


SECTIONS = {
    section.__name__: section
    for section in (hardware, commands, peers, compiled, genetic, floors, growth)
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=", ".join(SECTIONS))
    parser.add_argument(
        "--write", type=Path, help="a page with <!-- NAME --> ... <!-- end --> markers"
    )
    parser.add_argument("--release", type=Path, help="where `make compat` has installed it")
    options = parser.parse_args()
    if "commands" in (options.sections or SECTIONS) and not options.release:
        parser.error("the section 'commands' needs --release")
    threadpool_limits(1)
    for name in options.sections or SECTIONS:
        text = commands(options.release.resolve()) if name == "commands" else SECTIONS[name]()
        print(text, end="\n\n", flush=True)
        if options.write:
            head, rest = options.write.read_text("utf-8").split(f"<!-- {name} -->")
            tail = rest[rest.index("<!-- end -->") :]
            options.write.write_text(f"{head}<!-- {name} -->\n{text}\n{tail}", "utf-8")
