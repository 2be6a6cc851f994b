"""Exact numbers and predicates. No epsilon decides anything here."""
