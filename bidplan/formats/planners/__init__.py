"""MS Project XML and Primavera XER. Each is read into a `Schedule`, which becomes a program."""
