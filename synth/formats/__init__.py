"""Readers and writers, one format a file. Private: use `synth.load_model` and its neighbours."""
