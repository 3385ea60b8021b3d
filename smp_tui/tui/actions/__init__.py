"""What the commands do. Each is a function of the main screen."""
