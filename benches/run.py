#!/usr/bin/env python3
"""Builds the release binary, runs every benchmark, and prints the tables of docs/performance.md."""

import argparse
import subprocess
import sys
import tempfile
from fractions import Fraction
from pathlib import Path

import estimate
from measure import Command, Cost, measure, repeat

ROOT = Path(__file__).resolve().parent.parent
BINARY = ROOT / "target/release/isserlis"
PAPER = ROOT / "derivations/fu-pachter"
UNLIMITED = ["--max-work", str(10**15)]


def show(*cells: object) -> None:
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def start_table(*headings: str) -> None:
    print()
    show(*headings)
    print("|---" + "|--:" * (len(headings) - 1) + "|")


def many_claims(folder: Path, count: int) -> Path:
    """A file in which every claim is false, and every second one inherits from the one before."""
    lines = ["param sigma > 0", "for i in 1..n { X[i], Y[i] ~ Normal(0, sigma^2) }"]
    for k in range(2, count // 2 + 2):
        quantity, stated = f"Var({k}*X[1] + Y[1])", f"{k * k}*sigma^2"
        lines += [f"claim slip{k}: {quantity} = {stated}", f"claim use{k}: 2*{quantity} = 2*{stated}"]
    path = folder / f"{count}.deriv"
    path.write_text("\n".join(lines))
    return path


def verifying(folder: Path, document: Path | None) -> None:
    jobs: dict[str, Command] = {
        "`Var(S_int)`": ["derive", PAPER / "model.deriv", "Var(S_int)"],
        "`Var(S_ext)`": ["derive", PAPER / "model.deriv", "Var(S_ext)"],
        "the paper's audit, with blame and witnesses": ["audit", PAPER],
        "the same, cross-checked": ["audit", PAPER, "--cross-check"],
    }
    if document:
        jobs["the same, from its LaTeX"] = ["audit", document, "--model", PAPER / "latex.deriv"]
    for count in (1_000, 10_000):
        jobs[f"{count:,} false claims, half of them inherited"] = ["audit", many_claims(folder, count)]
    start_table("job", "ms", "peak MB")
    for name, words in jobs.items():
        cost = repeat([BINARY, *words], 11)
        show(name, f"{cost.seconds * 1000:,.1f}", f"{cost.megabytes:.0f}")


def k_statistic(model: Path, order: int) -> Command:
    return [BINARY, "derive", model, f"Var(unbiased(cumulant({order}, X[1])))", *UNLIMITED]


def confirm(model: Path, order: int, peer: Command) -> None:
    """Both programs give the same number at n = 31 and k_j = j."""
    point = ", ".join(f"k_{j} = {j}" for j in range(1, 2 * order + 1))
    ours, _ = measure([*k_statistic(model, order), "--assume", f"n = 31, {point}"])
    theirs, _ = measure(peer)
    if Fraction(ours.split()[-1]) != Fraction(theirs.split()[-1]):
        sys.exit(f"the results differ at order {order}")


def high_orders(folder: Path, peer_script: Path | None) -> None:
    model = folder / "cumulants.deriv"
    model.write_text("for i in 1..n { X[i] ~ Any(cumulants = k) }")
    start_table("r", "seconds", "peak MB", "peer's seconds", "peer's MB", "ratio of times")
    cost, order = Cost(0, 0), 10
    # Each order takes a little over twice as long as the one before.
    while cost.seconds < 30:
        rounds = 5 if order <= 14 else 1
        cost, compared = repeat(k_statistic(model, order), rounds), ["", "", ""]
        if peer_script and order <= 14:
            command: Command = [sys.executable, peer_script, str(order)]
            confirm(model, order, command)
            peer = repeat(command, rounds)
            compared = [f"{peer.seconds:.2f}", f"{peer.megabytes:.0f}", f"{cost.seconds / peer.seconds:.2f}"]
        show(order, f"{cost.seconds:.2f}", f"{cost.megabytes:.0f}", *compared)
        order += 2 if order < 18 else 1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--document", type=Path, help="the LaTeX source of arXiv:1601.03334")
    parser.add_argument("--peer", type=Path, help="a Python script that takes r and prints Var(k_r) last")
    options = parser.parse_args()
    subprocess.run(["cargo", "build", "--release", "--locked"], cwd=ROOT, check=True)
    with tempfile.TemporaryDirectory() as scratch:
        verifying(Path(scratch), options.document)
        high_orders(Path(scratch), options.peer)
        start_table(f"{estimate.CELLS:,} cells", "seconds", "peak MB")
        for name, cost in estimate.costs(BINARY, Path(scratch)).items():
            show(name, f"{cost.seconds:.3f}", f"{cost.megabytes:.0f}")


if __name__ == "__main__":
    main()
