"""The three nodes, and what they are built on."""
