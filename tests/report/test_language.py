from markupsafe import Markup

from pipeline.report.language import language


def test_a_value_from_a_template_leaves_the_words_around_it_as_plain_text():
    words = language("en")("comparison.criteria", length=Markup("24 years"), gumbel=202.24, bg=203.7)
    assert words.startswith("Both are fitted to this station's 24 years alone.")
    assert not isinstance(words, Markup)
