//! Splitting text into words without case and accents. A change here needs a new `index::FORMAT`.

use std::ops::Range;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::{decompose_compatible, is_combining_mark};

/// Words that are alike up to here count as the same.
const MAX_WORD_BYTES: usize = 250;

#[derive(Debug, Clone, PartialEq)]
pub struct Word {
    pub folded: String,
    pub place: Range<usize>,
}

/// In a script without spaces each letter is a word, so that a phrase finds any run of them.
/// With `wildcards`, `*` and `?` count as letters.
pub fn words(text: &str, wildcards: bool) -> Vec<Word> {
    let (mut found, mut is_open) = (Vec::<Word>::new(), false);
    for (at, letter) in text.char_indices() {
        let end = at + letter.len_utf8();
        let attaches = !letter.is_ascii() && (is_combining_mark(letter) || is_joiner(letter));
        let is_wildcard = wildcards && matches!(letter, '*' | '?');
        let continues = found.last().is_some_and(|last| last.place.end == at && (attaches || is_open));
        if attaches && !continues || !(attaches || is_wildcard || letter.is_alphanumeric()) {
            continue;
        }
        if !attaches {
            is_open = !stands_alone(letter);
        }
        if !continues || !attaches && !is_open {
            found.push(Word { folded: String::new(), place: at..end });
        }
        let Some(word) = found.last_mut() else { continue };
        word.place.end = end;
        match letter {
            _ if word.folded.len() >= MAX_WORD_BYTES => {}
            _ if letter.is_ascii() => word.folded.push(letter.to_ascii_lowercase()),
            _ => decompose_compatible(letter, |part| part.to_lowercase().for_each(|it| fold(it, &mut word.folded))),
        }
    }
    found.retain(|word| !word.folded.is_empty());
    // So that a syllable of Hangul or kana is one letter again.
    found.iter_mut().filter(|word| !word.folded.is_ascii()).for_each(|word| word.folded = word.folded.nfc().collect());
    found
}

fn fold(letter: char, word: &mut String) {
    match letter {
        'ß' => word.push_str("ss"),
        'æ' => word.push_str("ae"),
        'œ' => word.push_str("oe"),
        'ø' => word.push('o'),
        'ł' => word.push('l'),
        'đ' => word.push('d'),
        'ı' => word.push('i'),
        'ς' => word.push('σ'),
        // The hamza, ayin and okina of transcriptions.
        '\u{2B9}'..='\u{2BF}' => {}
        // Accents, Hebrew points, Arabic vowel signs and the tatweel. Other scripts' marks are letters.
        '\u{300}'..='\u{36F}' | '\u{591}'..='\u{5C7}' | '\u{640}' | '\u{64B}'..='\u{65F}' | '\u{670}' => {}
        '\u{1AB0}'..='\u{1AFF}' | '\u{1DC0}'..='\u{1DFF}' | '\u{FE00}'..='\u{FE2F}' | '\u{E0100}'..='\u{E01EF}' => {}
        _ if letter.is_alphanumeric() || is_combining_mark(letter) => word.push(letter),
        _ => {}
    }
}

/// The soft hyphen, the joiners without width, and the voicing marks of narrow kana.
fn is_joiner(letter: char) -> bool {
    matches!(letter, '\u{AD}' | '\u{200C}' | '\u{200D}' | '\u{2060}' | '\u{FF9E}' | '\u{FF9F}')
}

/// Thai, Lao, Tibetan, Myanmar, Khmer, kana and Han.
fn stands_alone(letter: char) -> bool {
    matches!(letter,
        '\u{E00}'..='\u{109F}' | '\u{1780}'..='\u{17FF}' | '\u{2E80}'..='\u{312F}' | '\u{31F0}'..='\u{9FFF}'
        | '\u{F900}'..='\u{FAFF}' | '\u{FF66}'..='\u{FF9D}' | '\u{20000}'..='\u{3FFFF}')
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};
    use unicode_normalization::UnicodeNormalization;

    use super::*;

    fn folded(text: &str) -> Vec<String> {
        words(text, false).into_iter().map(|word| word.folded).collect()
    }

    #[test]
    fn words_lose_case_and_accents() {
        assert_eq!(
            folded("Zeitglöcklein, STRAẞE; ſchoͤn\u{1E}Ὀδυσσεύς"),
            ["zeitglocklein", "strasse", "schon", "οδυσσευσ"]
        );
        assert_eq!(folded("Buch\u{AD}druck 1490-03 東京x"), ["buchdruck", "1490", "03", "東", "京", "x"]);
    }

    proptest! {
        #![proptest_config(Config { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn composed_and_decomposed_text_has_the_same_words(text in "[a-zÀ-žΑ-ωА-яぁ-ゖ一-丏 .-]{0,30}") {
            prop_assert_eq!(folded(&text), folded(&text.nfd().collect::<String>()));
        }

        #[test]
        fn words_lie_in_order_within_any_text(text in "\\PC{0,40}") {
            let found = words(&text, true);
            prop_assert!(found.iter().all(|word| text.get(word.place.clone()).is_some()));
            prop_assert!(found.windows(2).all(|pair| pair[0].place.end <= pair[1].place.start));
        }
    }
}
