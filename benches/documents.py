#!/usr/bin/env python3
"""Times documents and general models, beside an earlier build if one is given. See docs/performance.md."""

import argparse
import json
import subprocess
import tempfile
from pathlib import Path

from measure import Command, measure, typical

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target/release/isserlis"
PAPER = ROOT / "derivations/fu-pachter"
MODEL = ROOT / "tests/documents/normal.deriv"


def row(name: str, words: Command, earlier: Path | None = None, rounds: int = 5) -> None:
    """The builds take turns, so that both meet the same load."""
    binaries = [BINARY, earlier] if earlier else [BINARY]
    runs = [[measure([binary, *words])[1] for binary in binaries] for _ in range(rounds)]
    costs = [typical(own) for own in zip(*runs)]
    cells = [f"{cost.seconds * 1000:,.1f} | {cost.megabytes:.0f}" for cost in costs]
    print("|", " | ".join([name, *cells, *["|"] * (2 - len(cells))]), "|", flush=True)


def long_document(folder: Path, steps: int) -> Path:
    path = folder / f"{steps}.tex"
    with path.open("w") as file:
        for k in range(2, steps // 2 + 2):
            file.write(rf"Next, \[ Var({k} \bar X) = {k * k} Var(\bar X) = \frac{{{k * k} \sigma^2}}{{n}} . \]")
            file.write("\n\n")
    return path


def corpus_documents(corpus: Path) -> dict[str, Command]:
    jobs: dict[str, Command] = {}
    for labels in sorted(corpus.glob("*/labels.json")):
        source = labels.parent / "source"
        jobs[labels.parent.name] = ["audit", source / json.loads(labels.read_text())["root"], "--root", source]
    return jobs


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--earlier", type=Path, help="an earlier build of the program")
    parser.add_argument("--document", type=Path, help="the LaTeX source of arXiv:1601.03334")
    parser.add_argument("--corpus", type=Path, help="a folder of NAME/source, each with NAME/labels.json")
    options = parser.parse_args()
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    print("| job | ms | peak MB | earlier build's ms | its MB |\n|---|--:|--:|--:|--:|")
    row("`Var(S_ext)`", ["derive", PAPER / "model.deriv", "Var(S_ext)"], options.earlier, 21)
    row("the paper's audit", ["audit", PAPER], options.earlier, 21)
    if options.document:
        words: Command = ["audit", options.document, "--model", PAPER / "latex.deriv"]
        row("the paper, from its LaTeX", words, options.earlier, 21)
    with tempfile.TemporaryDirectory() as scratch:
        for steps in (4_000, 40_000):
            words = ["audit", long_document(Path(scratch), steps), "--model", MODEL]
            row(f"a document of {steps:,} steps", words, options.earlier, 3)
    for case in sorted([*ROOT.glob("tests/cases/moments/*"), *ROOT.glob("tests/cases/designs/*")]):
        if "expect: refused" not in case.read_text():
            row(f"`{case.name}`", ["audit", case])
    if options.corpus:
        for name, words in corpus_documents(options.corpus).items():
            row(f"{name}, with no model", words)


if __name__ == "__main__":
    main()
