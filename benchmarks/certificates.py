"""The size of certificates, and the time to write and to verify them, beside the time to solve."""

import argparse
import tempfile
from pathlib import Path

import instances
from measure import SYNTH, machine, measure, table


def described(claim):
    if not (most := claim.get("memory")):
        return claim["verdict"]
    return f"{claim['lower_bound']} to " * (claim["lower_bound"] < most) + f"{most} node{'s' * (most > 1)}"


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--corpus", help="a folder with prism/; without it, generated families are used")
    parser.add_argument("--seconds", type=float, default=60)
    options = parser.parse_args()
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for instance in instances.from_corpus(options.corpus) if options.corpus else instances.generated(folder):
            path = Path(folder, f"{instance.name}.certificate.json")
            solve = [*SYNTH, "solve", *instance.arguments(), "--timeout", options.seconds, "--json"]
            runs = measure(solve), measure([*solve, "--certificate", path]), measure([*SYNTH, "verify", path, "--json"])
            claim = runs[2].answer["claim"] if runs[2].answer.get("valid") else {"verdict": "INVALID"}
            rows.append(
                [
                    instance.name,
                    described(claim),
                    f"{path.stat().st_size / 1024:,.0f}",
                    *(f"{run.seconds:.2f}" for run in runs),
                ]
            )
    print(f"{machine()}\n\n{table(['instance', 'claim', 'KiB', 'solve, s', 'with certificate, s', 'verify, s'], rows)}")


if __name__ == "__main__":
    main()
