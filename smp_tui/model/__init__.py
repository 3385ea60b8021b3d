"""An EventLog → a Model; a Model and edits → a Model."""
