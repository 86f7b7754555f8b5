"""The bench rig: real I/O boards and serial lines, wired to a unit that someone else started.

A rig file says what is wired where (`rig_file`), and a unit profile what the unit promises
(`unit_profile`). Before a run, `plan` works out every relay movement and wheel edge, and which
steps this rig can't make. `session` checks the rig and plays the plan through `rack`, `unit_lines`,
`network` and `emulator_link`, while `stage` runs any other units and interlockings. `judging` then
allows for the rig's own error (`doubt`). `twins` stands in for all the hardware.
"""
