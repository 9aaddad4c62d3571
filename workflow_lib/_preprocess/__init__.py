"""Scales, normalization, gene selection and batch correction."""
