"""The command line. Heavy libraries load inside a command, so that --help stays quick."""
