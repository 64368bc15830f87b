"""Explain why a scheme has no design, and find what would give it one.

refusal     the error that carries the reasons; start here
prechecks   proves before any search that no design can exist
causes      explains outlets that no link reaches, and trees that cannot be sized
products    explains why no product of the catalogue suits a pipe
remedies    tries changes to the scheme, and advises those that work
"""
