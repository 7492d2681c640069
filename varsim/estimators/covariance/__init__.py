"""Estimates of the innovation covariance and of its inverse."""
