use knora_model::Calendar::{self, Gregorian, Islamic, Julian};
use knora_model::Period;
use proptest::prelude::*;

#[test]
fn dates_have_their_julian_day_numbers() {
    for (text, start, end) in [
        ("GREGORIAN:2000:2015-01-21", 2_451_545, 2_457_044),
        ("GREGORIAN:2005-09:2015-07", 2_453_615, 2_457_235),
        ("JULIAN:1291-8-1", 2_192_808, 2_192_808),
        // The day after the Julian calendar ended, in both.
        ("GREGORIAN:1582-10-15", 2_299_161, 2_299_161),
        ("JULIAN:1582-10-05", 2_299_161, 2_299_161),
        // Day 0, by definition.
        ("JULIAN:4713-01-01 BC", 0, 0),
        ("GREGORIAN:4714-11-24 BCE", 0, 0),
        // There is no year 0, and 1 BCE is a leap year.
        ("JULIAN:1 BCE:1 CE", 1_721_058, 1_721_424 + 364),
        ("ISLAMIC:1-1-1", 1_948_440, 1_948_440),
        ("JULIAN:622-07-16", 1_948_440, 1_948_440),
        // 1 January 2000 was 24 Ramadan 1420.
        ("ISLAMIC:1420-09-24", 2_451_545, 2_451_545),
    ] {
        let period = Period::parse(text).unwrap();
        assert_eq!((period.start.day, period.end.day), (start, end), "{text}");
    }
}

#[test]
fn dates_that_do_not_exist_are_refused() {
    for text in [
        "GREGORIAN:2017-02-29",
        "GREGORIAN:1900-02-29",
        "GREGORIAN:0",
        "GREGORIAN:2000-13",
        "GREGORIAN:2000-00",
        "GREGORIAN:2000-01-00",
        "GREGORIAN:2001:2000",
        "GREGORIAN:100:50 BCE",
        "GREGORIAN:12345",
        "GREGORIAN:-5",
        "GREGORIAN:+5",
        "GREGORIAN:1-1-1-1",
        "GREGORIAN:1:2:3",
        "GREGORIAN:",
        "ISLAMIC:1-02-30",
        "ISLAMIC:1-12-30",
        "ISLAMIC:5 BCE",
        "HEBREW:5780",
        "2000",
    ] {
        assert!(Period::parse(text).is_err(), "{text}");
    }
}

#[test]
fn a_date_is_shown_at_its_precision_and_searched_by_days() {
    let year = Period::parse("JULIAN:800").unwrap();
    assert_eq!((year.text(), year.text_in_days()), ("0800".into(), "0800-01-01 - 0800-12-31".into()));
    assert_eq!(Period::parse("JULIAN:44-3-15 BC:14-8 AD").unwrap().ends(), ["0044-03-15 BCE", "0014-08"]);
}

/// By the calendars' own rules, which the code does not use in this form.
fn month_length(calendar: Calendar, year: i64, month: i64) -> i64 {
    let leap = match calendar {
        Julian => year.rem_euclid(4) == 0,
        Gregorian => year.rem_euclid(4) == 0 && (year.rem_euclid(100) != 0 || year.rem_euclid(400) == 0),
        Islamic => [2, 5, 7, 10, 13, 16, 18, 21, 24, 26, 29].contains(&year.rem_euclid(30)),
    };
    match (calendar, month) {
        (Islamic, _) => 29 + i64::from(month % 2 == 1 || month == 12 && leap),
        (_, 2) => 28 + i64::from(leap),
        (_, 4 | 6 | 9 | 11) => 30,
        _ => 31,
    }
}

fn calendar() -> impl Strategy<Value = Calendar> {
    prop::sample::select(vec![Gregorian, Julian, Islamic])
}

proptest! {
    #![proptest_config(super::seeded())]

    #[test]
    fn days_follow_each_other_as_the_calendar_says(calendar in calendar(), first in -2_000_000..5_300_000_i64) {
        for number in first..first + 800 {
            let (year, month, day) = calendar.day(number);
            let next = match (day == month_length(calendar, year, month), month) {
                (false, _) => (year, month, day + 1),
                (true, 12) => (year + 1, 1, 1),
                (true, _) => (year, month + 1, 1),
            };
            prop_assert_eq!(calendar.day(number + 1), next);
            prop_assert_eq!(calendar.first_day(year, month) + day - 1, number);
        }
    }

    #[test]
    fn a_date_that_is_read_is_written_so_that_it_reads_the_same(
        text in "(GREGORIAN|JULIAN|ISLAMIC)(:[0-9]{1,4}(-[01]?[0-9](-[0-3]?[0-9])?)?( BCE| AD)?){1,2}",
    ) {
        if let Ok(period) = Period::parse(&text) {
            prop_assert!(period.start.day <= period.end.day);
            prop_assert_eq!(Period::parse(&period.to_string()), Ok(period));
        }
    }
}
