//! Dates as the humanities have them: a period in a calendar, each end with its own precision.

use std::fmt;

use crate::{Calendar, Error, Result, refuse};

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Precision {
    Year,
    Month,
    Day,
}

impl Precision {
    pub fn parse(name: &str) -> Option<Self> {
        [Self::Year, Self::Month, Self::Day].into_iter().find(|precision| precision.name() == name)
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Year => "YEAR",
            Self::Month => "MONTH",
            Self::Day => "DAY",
        }
    }
}

/// One end of a period.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Date {
    /// The Julian day number of the start's first day, or of the end's last.
    pub day: i32,
    pub precision: Precision,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Period {
    pub calendar: Calendar,
    pub start: Date,
    pub end: Date,
}

impl Period {
    /// Reads `CALENDAR:DATE[:DATE]`, where a date is `Y[-M[-D]]` and may end in ` BCE` or ` CE`.
    ///
    /// ```
    /// let ides = knora_model::Period::parse("JULIAN:44-03-15 BCE")?;
    /// assert_eq!(ides.start.day, 1_705_426);
    /// # Ok::<(), knora_model::Error>(())
    /// ```
    pub fn parse(text: &str) -> Result<Self> {
        let malformed =
            || Error::malformed(text, "a date such as GREGORIAN:1492, JULIAN:44-03-15 BCE or ISLAMIC:897-01:898-12-29");
        let (calendar, dates) = text.split_once(':').ok_or_else(malformed)?;
        let calendar = Calendar::parse(calendar).ok_or_else(malformed)?;
        let (first, last) = dates.split_once(':').unwrap_or((dates, dates));
        let [first, last] = [first, last].map(|date| Fields::parse(date, calendar).ok_or_else(malformed));
        let (first, last) = (first?, last?);
        let (Some((start, _)), Some((_, end))) = (first.days(calendar), last.days(calendar)) else {
            refuse!(Invalid, "{text} names a year, month or day that the calendar does not have");
        };
        if start > end {
            refuse!(Invalid, "{text} starts after its end");
        }
        let date = |day: i64, fields: Fields| Date { day: day as i32, precision: fields.precision };
        Ok(Self { calendar, start: date(start, first), end: date(end, last) })
    }

    /// The start and the end, each at its own precision.
    pub fn ends(&self) -> [String; 2] {
        [self.start, self.end].map(|date| self.spell(date))
    }

    /// Both ends for a reader, or one if they are the same.
    pub fn text(&self) -> String {
        joined(self.ends(), " - ")
    }

    /// The same at the precision of days, which is the string that is stored and searched.
    pub fn text_in_days(&self) -> String {
        joined([self.start, self.end].map(|date| self.spell(Date { precision: Precision::Day, ..date })), " - ")
    }

    /// The year within its era, the month and the day as far as they are known, and whether it is BCE.
    pub fn numbers(&self, date: Date) -> (i64, Option<i64>, Option<i64>, bool) {
        let (year, month, day) = self.calendar.day(date.day.into());
        let known = |number, precision| (date.precision >= precision).then_some(number);
        (year.max(1 - year), known(month, Precision::Month), known(day, Precision::Day), year < 1)
    }

    fn spell(&self, date: Date) -> String {
        let (year, month, day, is_bce) = self.numbers(date);
        let finer: String = [month, day].into_iter().flatten().map(|number| format!("-{number:02}")).collect();
        format!("{year:04}{finer}{}", if is_bce { " BCE" } else { "" })
    }
}

/// The syntax that [`Period::parse`] reads.
impl fmt::Display for Period {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.calendar.name(), joined(self.ends(), ":"))
    }
}

fn joined([start, end]: [String; 2], separator: &str) -> String {
    if start == end { start } else { [start, end].join(separator) }
}

#[derive(Clone, Copy)]
struct Fields {
    before_common_era: bool,
    numbers: [i64; 3],
    precision: Precision,
}

impl Fields {
    fn parse(text: &str, calendar: Calendar) -> Option<Self> {
        let (date, before_common_era) = match text.split_once(' ') {
            None => (text, false),
            Some(_) if calendar == Calendar::Islamic => return None,
            Some((date, "CE" | "AD")) => (date, false),
            Some((date, "BCE" | "BC")) => (date, true),
            Some(_) => return None,
        };
        let (mut numbers, mut precision) = ([1; 3], Precision::Year);
        let mut places = [(4, Precision::Year), (2, Precision::Month), (2, Precision::Day)].into_iter().enumerate();
        for part in date.split('-') {
            let (place, (digits, reached)) = places.next()?;
            let is_number = part.len() <= digits && part.bytes().all(|digit| digit.is_ascii_digit());
            (numbers[place], precision) = (part.parse().ok().filter(|_| is_number)?, reached);
        }
        Some(Self { before_common_era, numbers, precision })
    }

    /// The first and the last day, if there is such a date.
    fn days(self, calendar: Calendar) -> Option<(i64, i64)> {
        let [written, month, day] = self.numbers;
        let year = if self.before_common_era { 1 - written } else { written };
        (written > 0 && (1..=12).contains(&month) && day > 0).then_some(())?;
        let (first, next_month) = (calendar.first_day(year, month) + day - 1, calendar.first_day(year, month + 1));
        let last = match self.precision {
            Precision::Year => calendar.first_day(year + 1, 1) - 1,
            Precision::Month => next_month - 1,
            Precision::Day => first,
        };
        (first < next_month).then_some((first, last))
    }
}
