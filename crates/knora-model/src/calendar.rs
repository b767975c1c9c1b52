//! Between days of a calendar and Julian day numbers. Years are astronomical here: 1 BCE is 0.

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Calendar {
    /// Proleptic.
    Gregorian,
    /// Proleptic.
    Julian,
    /// The tabular civil calendar, from 16 July 622 (Julian).
    Islamic,
}

impl Calendar {
    pub fn parse(name: &str) -> Option<Self> {
        [Self::Gregorian, Self::Julian, Self::Islamic].into_iter().find(|calendar| calendar.name() == name)
    }

    pub const fn name(self) -> &'static str {
        match self {
            Self::Gregorian => "GREGORIAN",
            Self::Julian => "JULIAN",
            Self::Islamic => "ISLAMIC",
        }
    }

    /// The number of the first day of a month. Month 13 is the first of the next year.
    pub fn first_day(self, year: i64, month: i64) -> i64 {
        if self == Self::Islamic {
            let (year, month) = (year + (month - 1) / 12, (month - 1) % 12);
            return 1_948_440 + 354 * (year - 1) + (3 + 11 * year).div_euclid(30) + (59 * month + 1) / 2;
        }
        // Counted from March, so that the leap day comes last.
        let (year, month) = if month < 3 { (year - 1, month + 9) } else { (year, month - 3) };
        let julian = 1_721_118 + 365 * year + year.div_euclid(4) + (153 * month + 2) / 5;
        if self == Self::Julian { julian } else { julian + 2 - year.div_euclid(100) + year.div_euclid(400) }
    }

    /// The year, month and day of a day number.
    pub fn day(self, number: i64) -> (i64, i64, i64) {
        let (years, days) = match self {
            Self::Gregorian => (400, 146_097),
            Self::Julian => (4, 1461),
            Self::Islamic => (30, 10_631),
        };
        let estimate = ((number - self.first_day(0, 1)) * years).div_euclid(days);
        let year = (estimate - 1..=estimate + 1).rfind(|year| self.first_day(*year, 1) <= number).unwrap_or(estimate);
        let month = (1..=12).rfind(|month| self.first_day(year, *month) <= number).unwrap_or(1);
        (year, month, number - self.first_day(year, month) + 1)
    }
}
