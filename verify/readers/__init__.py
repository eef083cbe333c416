"""Input from files and programs. Each reader names the line of anything that it cannot use."""
