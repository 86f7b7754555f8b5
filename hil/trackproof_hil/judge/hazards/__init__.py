"""The hazards of application logic, found from true axles, blades and lamps.

record                   what the witnesses wrote down
case                     what all the findings share, and the excuses
points, aspects, roads   the findings; `route` is the judge's own walk from a signal
"""
