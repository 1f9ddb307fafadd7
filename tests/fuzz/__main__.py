"""python -m tests.fuzz TARGET [libFuzzer's options] CORPUS; or, to run a finding again, its file for CORPUS."""

import importlib
import sys
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["flight"], exclude=["flight.crc"]):
    target = importlib.import_module("tests.fuzz." + sys.argv.pop(1))

corpus = Path(sys.argv[-1])
if not corpus.is_file():
    corpus.mkdir(parents=True, exist_ok=True)
    for place, seed in enumerate(target.seeds()):
        (corpus / f"seed-{place}").write_bytes(seed)
atheris.Setup(sys.argv, target.check)
atheris.Fuzz()
