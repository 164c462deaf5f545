"""Asks PAYNT's abstraction refinement for a pure controller with 1, 2, ... nodes, and stops at the first.

Arguments: model, constants, path formula.
"""

import json
import re
import sys
import tempfile
from pathlib import Path

from paynt.parser.sketch import Sketch
from paynt.synthesizer.synthesizer_ar import SynthesizerAR


def prepared(text, constants, formula):
    """PAYNT takes no constants, needs `observables` on a line of its own, and loses an avoid set that is negated."""
    for name, _, value in (each.partition("=") for each in constants.split(",") if each):
        text = re.sub(rf"(\bconst\b[^;=]*\b{name})\s*;", rf"\g<1> = {value};", text)
    text = re.sub(r"^observables(.+)endobservables", r"observables\n\1\nendobservables", text, flags=re.MULTILINE)
    if avoided := re.match(r'!"(\w+)"', formula):
        definition = re.search(rf'label\s+"{avoided[1]}"\s*=([^;]+);', text)[1]
        text += f'\nlabel "allowed" = !({definition});\n'
        formula = formula.replace(avoided[0], '"allowed"')
    return text, f"P>=1 [{formula}]\n"


def main(path, constants, formula):
    with tempfile.TemporaryDirectory() as folder:
        files = [Path(folder, name) for name in ("sketch.templ", "sketch.props")]
        for file, content in zip(files, prepared(Path(path).read_text(), constants, formula), strict=True):
            file.write_text(content)
        factory, task = Sketch.load_sketch(*map(str, files))
    for nodes in range(1, 65):
        family = factory.set_imperfect_memory_size(nodes)
        if SynthesizerAR(family, task).synthesize(family.parameter_space, print_stats=False) is not None:
            return {"verdict": "winning", "memory": nodes}
    return {"verdict": "unknown"}


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
