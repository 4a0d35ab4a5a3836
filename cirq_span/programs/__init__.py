"""Span programs as linear algebra, and the subspace model. There are no circuits here."""
