"""Coupling between modules: its measures, its surrogate null and its tests."""
