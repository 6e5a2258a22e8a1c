import msgspec

from streamcast.model.samples import Sample

MIXER = Sample("m", ("m/temp", "m/recipe"), [61.5, 0.0], 10.0, 11.0, {"m/recipe": "GEL-10"}, True)


def test_a_journal_without_labels_still_decodes():
    journal = msgspec.msgpack.encode([["m", ["m/temp"], [61.5], None, 11.0]])
    assert msgspec.msgpack.decode(journal, type=list[Sample]) == [
        Sample("m", ("m/temp",), [61.5], None, 11.0)
    ]


def test_labels_survive_a_journal():
    assert msgspec.msgpack.decode(msgspec.msgpack.encode(MIXER), type=Sample) == MIXER


def test_labels_follow_their_streams():
    assert MIXER.only([0]) == Sample("m", ("m/temp",), [61.5], 10.0, 11.0, None, True)
    assert MIXER.only([1]).labels == {"m/recipe": "GEL-10"}
    renamed = MIXER.renamed("x", ("x/t", "x/r"))
    assert (renamed.labels, renamed.retained) == ({"x/r": "GEL-10"}, True)
