"""The search's view of a question: the arena, the game with promises, and plans."""
