"""What a rig file must have for the rig to play a unit's neighbours and its interlocking."""

from __future__ import annotations

from trackproof_hil.bench.rig_schema import RigFile
from trackproof_profiles.design import Design
from trackproof_profiles.files.document import Document
from trackproof_profiles.wiring.addresses import is_everywhere


def real_unit(document: Document, file: RigFile, whole: Design) -> Design:
    """The design as the unit on the bench sees it. Raises InputError."""
    if whole.site.division.divided and not file.wiring:
        cause = "the site has several units; name the wiring file of the one on the bench"
        raise document.error(("site",), f'{cause}, as wiring = "FILE"')
    design = whole.narrowed()
    wiring = design.units[0].wiring
    if wiring.links and not file.keys:
        cause = "the rig plays this unit's neighbours, and needs the keys of its links"
        raise document.error(("wiring",), f'{cause}; give a copy of its keys, as keys = "FILE"')
    for line in wiring.network_lines() if design.wiring_places else ():
        if design.wiring_places and is_everywhere(line.listen):
            cause = "a bench must know where to reach the unit; write its own address in listen"
            raise design.wiring_places.document.error(design.wiring_places.lines[line.name], cause)
    if not file.contacts and not (file.wiring and wiring.paths):
        cause = "the rig would see nothing of the unit; give a section's contact in [contacts]"
        raise document.error(("contacts",), cause)
    for name in (name for name in file.contacts if name in whole.site.sections):
        if name not in wiring.outputs:
            cause = f"{name} is not in unit {wiring.unit}, and the rig plays the other units itself"
            raise document.error(("contacts", name), f"{cause}; leave it out")
        if not wiring.has_relay(name):
            cause = f"{name} has no output relay, and only SCI-TDS reports it; leave it out"
            raise document.error(("contacts", name), cause)
    return design
