"""Seeded models whose smallest controllers have a few nodes."""


def ring(rng, waiting):
    """Blind, and mostly with one right action in each state."""
    states = [f"s{index}" for index in range(rng.randint(3, 6))]
    table = {}
    for state, following in zip(states, [*states[1:], rng.choice(states)], strict=True):
        rows = [[following, *rng.sample(states, rng.random() < 0.2)], [rng.choice([*states, *["pit"] * 8])]]
        table[state] = dict(zip("ab", rng.sample(rows, 2), strict=True)) | ({"wait": [state]} if waiting else {})
    return {
        "initial": states[: rng.choice([1, 1, 1, 2])],
        "observations": dict.fromkeys([*states, "pit"], "o"),
        "transitions": table,
        "labels": {"goal": states[-1:], "bad": ["pit"], "p": states[-1:], "q": [rng.choice(states), "pit"]},
        "priorities": {**{state: rng.choice([0, 1, 2, 2]) for state in states}, "pit": 1},
        "parity": "min-even",
    }


def quiz(rng):
    """Each start shows a sign of its own or none, and leads to a room in which only some answers win."""
    count = rng.randint(2, 4)
    table, observations = {}, {"goal": "o", "pit": "o"}
    for index in range(count):
        start, room = f"s{index}", f"r{index}"
        right = {"abcd"[index], *rng.sample("abcd", rng.random() < 0.15)}
        answers = {action: ["goal" if action in right else "pit"] for action in "abcd"}
        early = rng.random() < 0.25
        table[start] = answers if early else {"a": [room, *[start] * (rng.random() < 0.1)]}
        table[room] = answers
        observations |= {start: rng.choice([start, start, start, "o"]), room: rng.choice("ooox")}
    starts = [f"s{index}" for index in range(count)]
    return {"initial": starts, "observations": observations, "transitions": table, "labels": {"goal": ["goal"]}}
