"""The app without its screen: the controller, and the jobs that it runs."""
