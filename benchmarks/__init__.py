"""Speed targets, each a ratio of two figures measured side by side in one run."""
