"""Monitoring profiles of defect counts for a change."""
