//! Numbers as they are written in different countries.

use knora_model::{Decimal, Error, Result, refuse};

const SPACES: [char; 5] = [' ', '\u{A0}', '\u{202F}', '\'', '’'];

fn ungrouped(whole: &str, marks: &[char]) -> Option<String> {
    let groups: Vec<_> = whole.split(marks).collect();
    let first = groups[0].trim_start_matches(['+', '-']);
    let fits = (1..=3).contains(&first.len()) && !first.starts_with('0') && groups[1..].iter().all(|it| it.len() == 3);
    (groups.len() == 1 || fits).then(|| groups.concat())
}

/// In plain notation with a point.
pub fn decimal(typed: &str, mark: Option<char>) -> Result<String> {
    let text = typed.replace('−', "-");
    let read = |mark: char| {
        let (whole, fraction) = text.split_once(mark).map_or((&*text, None), |(whole, rest)| (whole, Some(rest)));
        let grouping = [&SPACES[..], &[if mark == '.' { ',' } else { '.' }]].concat();
        let plain = ungrouped(whole, &grouping)? + &fraction.map(|it| format!(".{it}")).unwrap_or_default();
        Decimal::parse(&plain).ok().map(|it| it.as_str().to_owned())
    };
    match ['.', ','].map(|own| mark.is_none_or(|it| it == own).then(|| read(own)).flatten()) {
        [Some(one), Some(other)] if one != other => {
            refuse!(Invalid, "{typed} may be {one} or {other}: give --decimal-mark")
        }
        [Some(number), _] | [_, Some(number)] => Ok(number),
        _ => Err(Error::malformed(typed, "a number")),
    }
}

pub fn integer(typed: &str, mark: Option<char>) -> Result<String> {
    // A spreadsheet saves a long number as it shows it, without its last digits.
    let number = if typed.contains(['e', 'E']) { typed.into() } else { decimal(typed, mark)? };
    Ok(number
        .split_once('.')
        .filter(|(_, rest)| rest.bytes().all(|it| it == b'0'))
        .map_or(&*number, |(whole, _)| whole)
        .into())
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_number_is_read_only_if_it_has_one_meaning() {
        let cases = [
            ("2,5", "2.5"),
            ("0,125", "0.125"),
            ("1.234,50", "1234.50"),
            ("1,234,567", "1234567"),
            ("−1'000.5", "-1000.5"),
            ("1234.567", "1234.567"),
            ("1.234E0", "1.234"),
        ];
        for (typed, expected) in cases {
            assert_eq!(super::decimal(typed, None).unwrap(), expected);
        }
        for typed in ["1,234", "1.234", "1,2,3", "1 2", "5%", "1.2.2020"] {
            assert!(super::decimal(typed, None).is_err(), "{typed}");
        }
        assert_eq!(super::decimal("1.234", Some(',')).unwrap(), "1234");
    }
}
