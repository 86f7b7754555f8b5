"""Application logic: equations, the equipment that they work, and templates that write both.

expression, equipment, model       what a site's logic is
schema, reader, builder            how it is read
ordering, settling                 the scan's order, and the search for races and oscillation
templates                          the applications
"""
