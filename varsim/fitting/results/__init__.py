"""What `varsim fit` can be asked for, one file each. `base.py` says how to add one."""
