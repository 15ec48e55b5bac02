"""The Q-DAS ASCII transfer format: `lines` fills `records`, and `design` places each value."""
