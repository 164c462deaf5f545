"""Cross-validation: every algorithm and engine on one question, and what to do when they differ."""
