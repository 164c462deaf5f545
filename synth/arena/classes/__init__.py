"""Tests for the classes of objectives and models about which the papers prove something."""
