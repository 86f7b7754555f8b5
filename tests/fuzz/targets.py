"""Every parser of ours, by name. Adding one is a function of bytes and a line here."""

from tests.fuzz import console, frames, installed, modbus, readers, text, vital_link
from tests.fuzz.tape import Target

TARGETS = {
    target.check.__name__: target
    for target in (
        Target(frames.framer),
        Target(frames.keyed_framer),
        Target(frames.message),
        Target(frames.head),
        Target(vital_link.vital_link),
        Target(modbus.modbus_master),
        Target(modbus.board),
        Target(console.console),
        Target(console.status),
        Target(installed.image, installed.image_seeds, installed.IMAGE_WORDS),
        Target(installed.image_tables),
        Target(installed.store, installed.store_seeds),
        Target(installed.key_file, installed.key_seeds, installed.KEY_WORDS),
        Target(text.document, text.document_seeds, text.TOML_WORDS),
        Target(text.toml_lines),
        Target(text.place, text.place_seeds, text.PLACE_WORDS),
        Target(readers.site),
        Target(readers.scenario),
    )
}
