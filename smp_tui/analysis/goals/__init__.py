"""Goal seek: the cuts to waits that bring the mean or a quantile to a target."""
