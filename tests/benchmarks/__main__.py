"""`python -m tests.benchmarks [NAME...]`. Each benchmark compares its contenders within one run."""

import importlib
import platform
import sys

NAMES = [
    "engine",
    "faults",
    "programs",
    "release",
    "asynchronous",
    "explore",
    "protocols",
    "spin",
    "scaling",
    "tracing",
    "lab",
    "marking",
    "loading",
    "vector",
]

print(f"Python {platform.python_version()} on {platform.machine()}")
for name in sys.argv[1:] or NAMES:
    if name not in NAMES:
        sys.exit(f"There is no benchmark {name!r}. Choose from: {', '.join(NAMES)}.")
    module = importlib.import_module(f"tests.benchmarks.{name}")
    print(f"\n## {name}: {module.__doc__}", flush=True)
    module.main()
