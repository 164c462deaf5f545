"""Shields: the actions that keep a win possible, and Gymnasium environments that are held to them."""
