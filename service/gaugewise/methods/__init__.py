"""Each method of analysis: its options, when it applies, and the call into the core."""
