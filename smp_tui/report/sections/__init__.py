"""One module for each answer that is shown as a `Section`."""
