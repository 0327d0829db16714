"""Running the model checker SPIN on the Promela models in this folder.

SPIN does not search a model itself. It writes a C program, `pan`, that does.
"""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import NamedTuple

MODELS = Path(__file__).parent
IS_INSTALLED = bool(shutil.which("spin") and shutil.which("gcc"))  # SPIN needs gcc to preprocess, too


class Answer(NamedTuple):
    verdict: str  # "holds", or the first error, such as "acceptance cycle" or "assertion violated (x<=1)"
    states: int


def verify(model, *, fair=True, optimize=False, **constants):
    """Search `model`.pml, with the given values for its macros.

    A model with an `ltl` formula is searched for cycles that violate it. If `fair`, only those count in which no
    process stays able to move and yet never does. `optimize` takes seconds, which only a large search wins back.
    """
    source = MODELS / f"{model}.pml"
    macros = [f"-D{name}={int(value)}" for name, value in constants.items()]
    if re.search(r"^ltl\b", source.read_text("utf-8"), re.MULTILINE):
        compiling, searching = [], ["-a", "-f"] if fair else ["-a"]
    else:
        compiling, searching = ["-DSAFETY"], []
    with tempfile.TemporaryDirectory() as folder:
        shutil.copy(source, folder)
        _run(folder, "spin", *macros, "-a", source.name)
        _run(folder, "gcc", "-O2" if optimize else "-O0", "-w", *compiling, "-o", "pan", "pan.c")
        return _read(_run(folder, Path(folder, "pan"), *searching))


def _run(folder, *command):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed:\n{done.stdout}{done.stderr}")
    return done.stdout


def _read(report):
    error = re.search(r"^pan:1: (.*?) \(at depth", report, re.MULTILINE)
    states = re.search(r"(\d+) states, stored", report)
    # pan also prints "errors: 0" after a search that it cut short.
    is_proof = "errors: 0" in report and not re.search("depth too small|Search not completed", report)
    if not states or not (error or is_proof):
        raise RuntimeError(f"SPIN reached no verdict:\n{report}")
    return Answer(error[1] if error else "holds", int(states[1]))
