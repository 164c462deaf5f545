"""Brute force on JSON data. It shares nothing with the product: no arena, no automaton, no graph library."""

from itertools import combinations, product

WON, LOST = "won", "lost"


def _same(memory, labels):
    return memory


def _parity(seen, data):
    priorities = [data["priorities"][state] for state, _ in seen]
    return (min if data["parity"] == "min-even" else max)(priorities) % 2 == 0


def _often(label, seen, data):
    return any(state in data["labels"][label] for state, _ in seen)


def _safe(memory, labels):
    return LOST if "bad" in labels else memory


# For each objective: how a monitor moves, and whether a recurrent class of (state, monitor) is good.
OBJECTIVES = {
    "F goal": (lambda m, labels: WON if "goal" in labels else m, lambda seen, data: False),
    "!bad U goal": (lambda m, labels: WON if "goal" in labels else _safe(m, labels), lambda seen, data: False),
    "G !bad": (_safe, lambda seen, data: True),
    "GF p": (_same, lambda seen, data: _often("p", seen, data)),
    "FG !q": (_same, lambda seen, data: not _often("q", seen, data)),
    "parity": (_same, _parity),
    "GF p & FG !q": (_same, lambda seen, data: _often("p", seen, data) and not _often("q", seen, data)),
    "GF p -> GF q": (_same, lambda seen, data: not _often("p", seen, data) or _often("q", seen, data)),
    "GF p <-> GF q": (_same, lambda seen, data: _often("p", seen, data) == _often("q", seen, data)),
    "G !bad & GF p & GF q": (_safe, lambda seen, data: _often("p", seen, data) and _often("q", seen, data)),
    "G (p -> F q)": (
        lambda m, labels: "q" not in labels and (m or "p" in labels),
        lambda seen, data: any(not waiting for _, waiting in seen),
    ),
}


def _subsets(options, pure):
    return [
        list(each) for size in ([1] if pure else range(1, len(options) + 1)) for each in combinations(options, size)
    ]


def controllers(observations, actions, nodes, shape, pure):
    """Every total controller, as JSON."""
    if shape == "mealy":
        keys = list(product(range(nodes), observations))
        for moves in product(_subsets(list(product(actions, range(nodes))), pure), repeat=len(keys)):
            yield {"shape": shape, "start": 0, "rules": dict(zip(keys, moves, strict=True))}
        return
    for played in product(_subsets(actions, pure), repeat=nodes):
        keys = [(node, action, seen) for node in range(nodes) for action in played[node] for seen in observations]
        for start in product([0], *[range(nodes)] * (len(observations) - 1)):
            for updates in product(_subsets(list(range(nodes)), pure), repeat=len(keys)):
                first, rules = dict(zip(observations, start, strict=True)), dict(zip(keys, updates, strict=True))
                yield {"shape": shape, "start": first, "actions": played, "rules": rules}


def from_json(data):
    if data["shape"] == "mealy":
        return {**data, "rules": {(rule["node"], rule["observation"]): rule["moves"] for rule in data["rules"]}}
    return {
        **data,
        "rules": {(rule["node"], rule["action"], rule["observation"]): rule["next"] for rule in data["rules"]},
    }


def wins(data, spec, mode, controller):
    """Strict: even a state with no actions needs a rule, as the product's controllers always give it."""
    tables = data["environments"].values() if "environments" in data else [data["transitions"]]
    return all(_wins_in(data, table, spec, mode, controller) for table in tables)


def _wins_in(data, table, spec, mode, controller):
    monitor, good = OBJECTIVES[spec]
    sees = data["observations"].get if "observations" in data else str
    mealy = controller["shape"] == "mealy"

    def enter(state, memory, nodes):
        memory = monitor(memory, {label for label, states in data["labels"].items() if state in states})
        return [memory] if memory in (WON, LOST) else [(state, memory, node) for node in nodes] or [LOST]

    def successors(vertex):
        if vertex in (WON, LOST):
            return {vertex}
        state, memory, node = vertex
        moves = (
            controller["rules"].get((node, sees(state)), [])
            if mealy
            else [(a, None) for a in controller["actions"][node]]
        )
        found = set()
        for action, following in moves:
            if table.get(state) and action not in table[state]:
                found.add(LOST)
                continue
            for target in table[state][action] if table.get(state) else [state]:
                found.update(
                    enter(
                        target,
                        memory,
                        [following] if mealy else controller["rules"].get((node, action, sees(target)), []),
                    )
                )
        return found or {LOST}

    def first(state):
        return [controller["start"]] if mealy else [n for seen, n in controller["start"].items() if seen == sees(state)]

    edges = {}

    def closure(roots):
        queue = list(set(roots))
        for vertex in queue:
            if vertex not in edges:
                edges[vertex] = successors(vertex)
            queue += edges[vertex].difference(queue)
        return frozenset(queue)

    everything = closure(vertex for state in data["initial"] for vertex in enter(state, False, first(state)))
    if mode == "almost-sure" and LOST in everything:
        return False
    below = {vertex: closure([vertex]) for vertex in everything}
    classes = {own for vertex, own in below.items() if all(vertex in below[other] for other in own)}
    verdicts = (WON in each or (LOST not in each and good({vertex[:2] for vertex in each}, data)) for each in classes)
    return all(verdicts) if mode == "almost-sure" else any(verdicts)
