"""Reads studies from files as factories save them."""
