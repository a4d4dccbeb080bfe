"""Samples that say more of each event than its age: its mode, or the system that it repaired."""
