"""Stage 4: timestamps as people write them → microseconds since 1970 UTC."""
