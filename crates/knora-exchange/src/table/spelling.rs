//! Dates and truth values as people spell them.

use knora_model::{Error, Period, Result, refuse};

use super::Habits;

/// In English, German, French and Italian.
const MONTHS: [&str; 12] = [
    "january januar jänner janvier gennaio",
    "february februar février febbraio",
    "march märz mrz mars marzo",
    "april avril aprile",
    "may mai maggio",
    "june juni juin giugno",
    "july juli juillet luglio",
    "august août agosto",
    "september septembre settembre",
    "october oktober octobre ottobre",
    "november novembre",
    "december dezember décembre dicembre",
];

pub fn truth(typed: &str) -> Result<String> {
    match &*typed.to_lowercase() {
        "true" | "yes" | "1" | "wahr" | "ja" | "vrai" | "oui" | "vero" | "sì" => Ok("true".into()),
        "false" | "no" | "0" | "falsch" | "nein" | "faux" | "non" | "falso" => Ok("false".into()),
        _ => Err(Error::malformed(typed, "yes or no")),
    }
}

pub fn month(word: &str) -> Option<usize> {
    let fits =
        |(_, names): &(usize, &str)| word.chars().count() >= 3 && names.split(' ').any(|it| it.starts_with(word));
    let [(number, _)] = (1..).zip(MONTHS).filter(fits).collect::<Vec<_>>()[..] else { return None };
    Some(number)
}

/// `None` if it has no form of a date.
fn day(typed: &str, is_day_first: Option<bool>) -> Option<Result<String>> {
    let text = typed.trim().to_lowercase();
    let text =
        [" 00:00:00", "t00:00:00", " 00:00", " 0:00"].iter().find_map(|it| text.strip_suffix(it)).unwrap_or(&text);
    let era = [" bce", " bc"].iter().find_map(|it| text.strip_suffix(it));
    let (text, era) = era.map_or((text, ""), |text| (text, " BCE"));
    let words: Vec<_> = text.split([' ', '.', ',', '/', '-', '\u{A0}']).filter(|it| !it.is_empty()).collect();
    let number = |word: &str| word.parse::<usize>().ok().filter(|_| word.len() <= 2);
    // Two digits may be a year of any century, or a day.
    let is_year = |word: &str| {
        word.bytes().all(|it| it.is_ascii_digit()) && (word.len() == 4 || word.len() == 3 || !era.is_empty())
    };
    let date = match words[..] {
        _ if text.starts_with('-') || text.ends_with('-') => return None,
        [year] if is_year(year) => year.into(),
        [year, second] if is_year(year) && text.contains('-') => {
            format!("{year}-{}", number(second).filter(|it| *it <= 12)?)
        }
        [first, year] if is_year(year) => format!("{year}-{}", month(first).or(number(first))?),
        [year, second, third] if year.len() == 4 && is_year(year) => {
            format!("{year}-{}-{}", number(second).or(month(second))?, number(third)?)
        }
        [first, second, year] if is_year(year) => {
            let (day, month) = match (number(first), number(second)) {
                (Some(day), None) => (day, month(second)?),
                (None, Some(day)) => (day, month(first)?),
                (first, second) => {
                    let (first, second) = (first?, second?);
                    let implied = (text.contains('.') || first > 12 || first == second)
                        .then_some(true)
                        .or((second > 12).then_some(false));
                    match is_day_first.or(implied) {
                        Some(true) => (first, second),
                        Some(false) => (second, first),
                        None => {
                            return Some(Err(Error::Invalid(format!(
                                "{typed} may have the day or the month first: give --date-order"
                            ))));
                        }
                    }
                }
            };
            format!("{year}-{month}-{day}")
        }
        _ => return None,
    };
    Some(Ok(date + era))
}

/// As [`Period::parse`] reads it.
pub fn period(typed: &str, habits: &Habits) -> Result<String> {
    if Period::parse(typed).is_ok() {
        return Ok(typed.into());
    }
    let day = |text| day(text, habits.is_day_first);
    let range = |mark: &&str| typed.split_once(mark).and_then(|(from, to)| day(from).zip(day(to)));
    let (from, to) = match (day(typed), [" - ", "–", " to ", " bis ", "/", "-"].iter().find_map(range)) {
        (Some(only), _) => (only.clone(), only),
        (None, Some(ends)) => ends,
        (None, None) => refuse!(
            Invalid,
            "{typed:.100} is no date such as 1492, 1492-10-12 or 12 Oct 1492: write the year in full, and what is uncertain as a range, 1490 - 1495"
        ),
    };
    let period = format!("{}:{}:{}", habits.calendar, from?, to?);
    let impossible = || Error::Invalid(format!("{typed} is no day of the calendar, or starts after its end"));
    Period::parse(&period).map(|_| period).map_err(|_| impossible())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_is_read_only_if_it_has_one_meaning() {
        let read = |typed| {
            period(typed, &Habits { calendar: "GREGORIAN".into(), ..Habits::default() })
                .and_then(|it| Period::parse(&it))
        };
        for typed in [
            "1850-03-14",
            "14.3.1850",
            "14/03/1850",
            "3/14/1850",
            "1850/3/14",
            "March 14, 1850",
            "14. März 1850",
            "14-Mar-1850",
            "1850-03-14 00:00:00",
        ] {
            assert_eq!(read(typed).unwrap().text(), "1850-03-14", "{typed}");
        }
        for (typed, expected) in
            [("1850-1860", "1850 - 1860"), ("May 1850 – 1851", "1850-05 - 1851"), ("44 BC", "0044 BCE")]
        {
            assert_eq!(read(typed).unwrap().text(), expected);
        }
        for typed in [
            "3/4/1850",
            "14.03.50",
            "Mar-50",
            "43831",
            "1850-60",
            "1850/12",
            "1850-",
            "-1850",
            "c. 1850",
            "30.2.1850",
            "1 jui 1850",
        ] {
            assert!(read(typed).is_err(), "{typed}");
        }
    }
}
