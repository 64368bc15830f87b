"""General tools that know nothing of water. Each module can be read by itself.

- Talking to the user: `progress`, `errors`, and `messages` with `quantities` and `po`.
- The environment: `packages`, `executor` and `native_output`.
- Data structures: `ragged`, `ordering` and `disjoint`.

Read `ragged` before the rest of the engine, which stores most of its lists in that way.
"""
