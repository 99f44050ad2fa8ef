from geowpt.notes import Notes, merge_alike

STATIONS = [f"Radio {k}" for k in range(1, 101)]


def test_a_sentence_is_kept_once():
    notes = Notes()
    notes.warn("One.", "Two.", "One.")
    notes.include(Notes(["Assumed."], ["Two."]))
    assert notes == Notes(["Assumed."], ["One.", "Two."])


def test_a_warning_about_several_things_names_them_all():
    notes = Notes()
    for name in ("MSF", "RBU", "MSF"):
        notes.warn_of("Far away: ", name, "")
    assert notes.warnings == ["Far away: MSF, RBU"]


def test_a_hundred_warnings_of_one_kind_become_one_about_the_first_name():
    sentences = [f"{name} is weak at {k + 1},000 chargers." for k, name in enumerate(STATIONS)]
    assert merge_alike(["Another kind.", *sentences[::-1]], STATIONS) == [
        "Another kind.",
        "Radio 1 is weak at 1,000 chargers. Likewise, with other figures, for Radio 2, Radio 3, Radio 4, "
        "Radio 5 and 95 more.",
    ]


def test_equal_figures_are_not_called_other():
    merged = merge_alike(["MSF: over 500 km.", "DCF77: over 500 km."], ["DCF77", "MSF"])
    assert merged == ["DCF77: over 500 km. Likewise for MSF."]


def test_a_long_list_of_names_is_cut():
    (merged,) = merge_alike([f"Sky wave from {', '.join(STATIONS)} is left out."], STATIONS)
    assert merged == "Sky wave from Radio 1, Radio 2, Radio 3, Radio 4 and 96 more is left out."


def test_sentences_that_differ_in_more_than_names_all_stay():
    sentences = ["a.csv: 3 rows.", "a.csv: 4 rows.", "MSF at 60 kHz.", "MSF at 61 kHz.", "MSF is off."]
    assert merge_alike(sentences, ["MSF", "DCF77"]) == sentences
