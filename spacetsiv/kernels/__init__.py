"""Compiled twins of plain code. Nobody needs to read them to learn the method."""
