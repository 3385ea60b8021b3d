"""Choosing cases by typing: the terms of a choice, and what is offered for each."""
