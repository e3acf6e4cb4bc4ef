"""Nav2's actions and services."""
