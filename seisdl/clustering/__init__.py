"""Cluster samples or neurons into facies, constrained by the facies at wells."""
