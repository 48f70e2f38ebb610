"""Curves as functions of a parameter, apart from any choice of nodes."""
