"""Predict the probability of gas from gathers and a few wells."""
