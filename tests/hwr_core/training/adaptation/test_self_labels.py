from hwr_core.training.adaptation.self_labels import Reading, choose_labels


def readings(text, agreements, confidence=0.9):
    return [Reading(None, text, confidence, agreement) for agreement in agreements]


def test_a_hard_symbol_keeps_its_share_and_a_rare_one_weighs_more():
    easy = readings("10", [0.99] * 30)
    hard = readings("16", [0.7, 0.6, 0.5, 0.4])
    chosen = choose_labels([*easy, *hard], share=0.5)
    assert [word.text for word in chosen] == ["10"] * 15 + ["16"] * 2
    assert chosen[-1].weight > chosen[0].weight


def test_an_answer_that_the_views_dispute_or_that_fits_badly_is_not_taught():
    disputed = readings("12", [0.2])
    missing = readings("34", [1.0], confidence=0.001)
    assert not choose_labels([*disputed, *missing], share=1.0)
