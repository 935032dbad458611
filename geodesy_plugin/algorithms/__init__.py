"""The Processing algorithms: one a file, one folder for each group of the toolbox."""
