"""The checks of a finished network.

- `verify` is the verifier, which every result must pass before it is written. Start here.
- `advice` adds the warnings that an engineer should act on.
- `reliability` simulates an on-demand network with randomly opened outlets.
- `margins` finds the points whose level should be surveyed before building.
"""
