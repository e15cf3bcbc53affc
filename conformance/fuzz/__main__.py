"""Runs the fuzzer, and keeps each stream that shows a fault."""

from collections import Counter
from pathlib import Path

import click

from gsseq.conformance.fuzz.campaign import mutants, seed_streams, trials
from gsseq.tools import console


@click.command("fuzz", context_settings=console.CONTEXT_SETTINGS, no_args_is_help=True)
@click.argument("folder", type=Path)
@click.option("--count", type=click.IntRange(1), default=100_000, show_default=True, help="Mutated streams.")
@click.option("--first", type=click.IntRange(0), default=0, help="The number of the first; each number gives its own.")
def command(folder: Path, count: int, first: int) -> int:
    """Try mutated streams on gsdec and gsinfo. FOLDER gets the checked kernels, and the streams that show a fault."""
    folder.mkdir(parents=True, exist_ok=True)
    tried, accepted, faults, slowest = Counter[str](), Counter[str](), Counter[str](), 0.0
    with console.progress("fuzzing") as progress:
        run = trials(mutants(seed_streams(), range(first, first + count)), folder.absolute() / "kernels")
        for number, trial in enumerate(run, first):
            codec, slowest = trial.mutant.codec, max(slowest, trial.seconds)
            tried[codec] += 1
            accepted[codec] += trial.ending.status == 0
            if trial.fault:
                faults[codec] += 1
                (path := folder / f"{number}.bin").write_bytes(trial.mutant.stream)
                console.notify(f"{path}: {' '.join(trial.mutant.command)} {trial.fault}")
            progress(tried.total(), count)
    for codec in sorted(tried):
        click.echo(f"{codec:<10} {tried[codec]:>7} tried {accepted[codec]:>7} accepted {faults[codec]:>5} faults")
    click.echo(f"the slowest took {slowest:.2f} s")
    return console.BAD_DATA if faults.total() else 0


if __name__ == "__main__":
    console.run(command)
