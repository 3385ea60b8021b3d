"""Files for people and programs that will never open the terminal. Names stay text in each."""
