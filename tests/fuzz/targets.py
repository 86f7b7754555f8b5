"""Every parser of ours, by name. Adding one is a function of bytes and a line here."""

from tests.fuzz import (
    books,
    carried,
    console,
    frames,
    installed,
    layouts,
    logic,
    modbus,
    rasta,
    readers,
    recall,
    recognition,
    sheets,
    text,
    unit_link,
    vital_link,
)
from tests.fuzz.tape import Target

TARGETS = {
    target.check.__name__: target
    for target in (
        Target(frames.framer),
        Target(frames.keyed_framer),
        Target(frames.message),
        Target(frames.head),
        Target(vital_link.vital_link),
        Target(unit_link.unit_link, size_max=60),
        Target(rasta.rasta_datagram),
        Target(rasta.rasta_states),
        Target(modbus.modbus_master),
        Target(modbus.board),
        Target(console.console),
        Target(console.status, size_max=100),
        Target(recall.history, size_max=30),
        Target(recall.intake, size_max=45),
        Target(installed.image, installed.image_seeds, installed.IMAGE_WORDS, 8000),
        Target(installed.image_tables, size_max=24),
        Target(installed.store, installed.store_seeds),
        Target(installed.key_file, installed.key_seeds, installed.KEY_WORDS),
        Target(carried.carried_key, carried.key_seeds, carried.WORDS),
        Target(carried.start_state, carried.state_seeds, carried.WORDS),
        Target(text.document, text.document_seeds, text.TOML_WORDS, 4000),
        Target(text.toml_lines),
        Target(sheets.shunt_sheet, sheets.seeds, sheets.WORDS, 2000),
        Target(text.place, text.place_seeds, text.PLACE_WORDS),
        Target(readers.site, size_max=32),
        Target(logic.equations, size_max=48),
        Target(readers.wiring, size_max=32),
        Target(readers.scenario, size_max=100),
        Target(books.rule_book, size_max=32),
        Target(layouts.layout, size_max=120),
        Target(layouts.layout_file, layouts.seeds, layouts.WORDS, 8000),
        Target(recognition.recognition, recognition.seeds, text.TOML_WORDS, 4000),
    )
}
