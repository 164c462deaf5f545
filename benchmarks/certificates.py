"""The size of certificates, and the time to write and to verify them, beside the time to answer without one."""

import argparse
import re
import tempfile
from pathlib import Path

import instances
from measure import SYNTH, machine, measure, table


def described(claim):
    if not (most := claim.get("memory")):
        return claim["verdict"]
    return f"{claim['lower_bound']} to " * (claim["lower_bound"] < most) + f"{most} node{'s' * (most > 1)}"


def commands(options, folder):
    """Each instance's name, and its command: `solve` or `decide`, the model, and the other arguments."""
    if options.large:
        return {each.name: ["decide", *each.arguments()] for each in instances.large(options.corpus)}
    listed = instances.from_corpus(options.corpus) if options.corpus else instances.generated(folder)
    return {each.name: ["solve", *each.arguments(), *["--pure"] * options.pure] for each in listed}


def row(name, command, path):
    plain, certified = measure(command), measure([*command, "--certificate", path])
    verified = measure([*SYNTH, "verify", path, "--json"])
    claim = verified.answer["claim"] if verified.answer.get("valid") else {"verdict": "INVALID"}
    return [
        name,
        claim["verdict"] if "decide" in command else described(claim),
        f"{path.stat().st_size / 1024:,.0f}" if path.exists() else "",
        *(f"{run.seconds:.2f}" for run in (plain, certified, verified)),
        f"{verified.megabytes:,.0f}",
    ]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", help="a folder with prism/; without it, generated families are used")
    parser.add_argument("--pure", action="store_true", help="solve those for pure controllers")
    parser.add_argument("--large", action="store_true", help="decide the large instances of the corpus instead")
    parser.add_argument("--match", default="", help="a pattern for the names of the instances")
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        rows = [
            row(name, [*SYNTH, *arguments, "--timeout", options.seconds, "--json"], Path(folder, f"{name}.proof.json"))
            for name, arguments in commands(options, folder).items()
            if re.search(options.match, name)
        ]
    headings = ["instance", "claim", "KiB", "answer, s", "with certificate, s", "verify, s", "verify, MiB"]
    print(f"{machine()}\n\n{table(headings, rows)}")


if __name__ == "__main__":
    main()
