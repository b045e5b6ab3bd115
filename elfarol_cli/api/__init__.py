"""The public functions and classes. The commands are their clients.

Importing this package must stay quick, for `elfarol --help`. So NumPy and the rest of elfarol are
imported inside the functions that need them.
"""
