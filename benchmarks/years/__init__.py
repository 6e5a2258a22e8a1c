"""Plants faults in year-long recordings of real machines, and scores the alerts beside a textbook monitor's.

docs/alert-quality.md has the method, and the layout of a folder.
"""
