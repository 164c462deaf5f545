"""From the text of a SPEC to a deterministic automaton that watches a model's runs."""
