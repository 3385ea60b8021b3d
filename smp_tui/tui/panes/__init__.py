"""The parts of the main screen. They show what they are given, and compute nothing."""
