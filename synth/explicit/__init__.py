"""The fixpoint algorithms, one a file. Private. They share no code with the encodings."""
