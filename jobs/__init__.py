"""The tools: their options, and each one's steps from reading to writing.

Start at `tools.py`, which declares each tool from the options in `parameters/`, with the classes of
`options.py`. A front door turns the user's values into a scenario (`Tool.checked`), opens its
layers, and calls `run.py`. That calls the tool's job, in `design.py`, `size.py`, `compare.py`,
`outlets.py` or `epanet.py`. The job returns an `Outcome`, which the front door writes.

Design files are filled by `design_contents.py`, and built into networks again by `saved_design.py`.
`settings.py` takes the inputs that the user did not give from such a file, or from JSON.
"""
