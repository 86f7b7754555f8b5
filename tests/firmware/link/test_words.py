from trackproof.link.words import logic_words

TOLD, STATUS = logic_words(9, 16, 1)


def test_the_bytes_are_those_of_the_manual():
    assert [each.kind for each in logic_words(9, 16, 1)] == [26, 27]
    assert TOLD.pack((1, 0x100, 0x8001, 1)) == bytes.fromhex("01 0001 0180 01")
    assert STATUS.pack((5, 2, 3, 1, 0, 0x104)) == bytes.fromhex("05 0200 0300 01 00 0401")
    assert STATUS.unpack(27, bytes.fromhex("05 0200 0300 01 00 0401")) == (5, 2, 3, 1, 0, 0x104)


def test_another_kind_or_a_short_payload_gives_nothing():
    assert TOLD.unpack(26, bytes(6)) == (0, 0, 0, 0)
    assert TOLD.unpack(27, bytes(6)) == ()
    assert TOLD.unpack(26, bytes(5)) == ()


def test_a_word_with_no_bits_takes_no_bytes():
    told, _ = logic_words(0, 1, 0)
    assert told.pack((1, 0, 1, 0)) == b"\1\1"
    assert told.unpack(26, b"\1\1") == (1, 0, 1, 0)
