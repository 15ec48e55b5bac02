"""Attribute studies without a full reference: latent classes, and parts of any distribution."""
