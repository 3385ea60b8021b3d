"""The process map: flow → choice and order → graph → layout → characters or SVG."""
