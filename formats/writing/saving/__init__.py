"""How results become files, behind both front doors. `result_files.py` has the steps in order."""
