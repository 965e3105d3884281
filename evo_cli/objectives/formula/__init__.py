"""Objectives and constraints typed as formulas: text, to a tree, to machine code."""
