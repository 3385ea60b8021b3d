"""Building blocks that know nothing about models."""
