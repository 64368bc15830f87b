"""Designs that start from another design: a revision of it, or an alternative to it.

A *revision* adapts the *previous* design to changed inputs, and changes little else. An
*alternative* is a design for the same inputs, with a clearly different layout. Both use the usual
search and sizing, with *steering costs*: costs that guide them, and that are never paid.

Start with `revising`, which holds the steps of a revision, or with `alternatives`. They use:

    penalties   what a change counts as, and the steering that follows from that
    unchanged   the previous design itself, if no input has changed
    schedule    the previous shifts, kept as far as the balance allows
    start       the candidate links with the routes of a network, and a layout that follows them
    measuring   the levels and lengths of a revised tree
    resizing    its pipes, valves and pump heads, with `valves` for those that must go
    as_built    the sizing that a finished network stands for
    matching    which nodes and pipes of two networks are the same
    numbering   the ids that pipes and joints keep
    changes     the list of differences and their costs
"""
