//! CSV, and the apostrophes that keep a cell from running as a formula.
//!
//! The usual parsers forgive a quotation mark that is not closed, and make one cell of all that follows it.

use knora_model::{Result, refuse};

use super::{Cell, Rows, check_size};

/// The first stands for a table of one column.
pub const SEPARATORS: [char; 5] = ['\0', '\t', ';', ',', '|'];
pub const XML: &str = "<?xml";

/// Returns the cell and what follows it.
fn quoted(text: &str) -> Option<(String, &str)> {
    let (mut cell, mut rest) = (String::new(), text);
    loop {
        let (part, after) = rest.split_once('"')?;
        cell += part;
        let Some(more) = after.strip_prefix('"') else { return Some((cell, after.trim_start_matches(' '))) };
        cell.push('"');
        rest = more;
    }
}

/// Also returns the rows before a fault. Lines end in a line feed.
pub fn parse(text: &str, separator: char) -> (Rows, Result<()>) {
    let mut rows = Vec::new();
    let outcome = parse_into(text, separator, &mut rows);
    (rows, outcome)
}

fn parse_into(mut rest: &str, separator: char, rows: &mut Rows) -> Result<()> {
    let mut row = Vec::new();
    while !rest.is_empty() {
        let (cell, after) = match rest.trim_start_matches(' ').strip_prefix('"') {
            Some(inside) => {
                let ends = [separator, '\n'];
                let at = || super::names::place(rows.len(), row.len());
                match quoted(inside) {
                    None => refuse!(Invalid, "{}: a quotation mark opens the cell, and none closes it", at()),
                    Some((_, after)) if !after.is_empty() && !after.starts_with(ends) => {
                        refuse!(
                            Invalid,
                            "{}: text follows the quotation mark that closes the cell: double those within it",
                            at()
                        )
                    }
                    Some((cell, _))
                        if cell.starts_with(ends)
                            && cell.ends_with(ends)
                            && ends.iter().all(|it| cell.contains(*it)) =>
                    {
                        refuse!(Invalid, "{}: a quotation mark stands alone: write out what it repeats", at())
                    }
                    Some(found) => found,
                }
            }
            None => {
                let (cell, after) = rest.split_at(rest.find([separator, '\n']).unwrap_or(rest.len()));
                (cell.into(), after)
            }
        };
        row.push(Cell::Text(cell));
        rest = after.get(1..).unwrap_or_default();
        if after.starts_with(separator) && rest.is_empty() {
            row.push(Cell::Text(String::new()));
        }
        check_size(rows.len() + 1, row.len())?;
        if !after.starts_with(separator) || rest.is_empty() {
            rows.push(std::mem::take(&mut row));
        }
    }
    Ok(())
}

/// Whether it would be a formula, if need be without the apostrophes before it.
fn is_risky(text: &str) -> bool {
    text.trim_start_matches([' ', '"', '\'']).starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

/// Whether it is how a spreadsheet saves an error, a column that is too narrow, a long number, or a text such
/// as `1-3` that it has taken for a date.
pub fn is_mangled(text: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    let is_day = |day: &str, month: &str| {
        day.len() == 2
            && is_digits(day)
            && month.chars().count() == 3
            && super::spelling::month(&month.to_lowercase()).is_some()
    };
    ["#N/A", "#REF!", "#VALUE!", "#NAME?", "#DIV/0!", "#NUM!", "#NV", "#WERT!", "#BEZUG!"].contains(&text)
        || text.len() > 3 && text.bytes().all(|it| it == b'#')
        || text
            .split_once("E+")
            .is_some_and(|(start, end)| is_digits(&start.replacen(['.', ','], "", 1)) && is_digits(end))
        || text.split_once('-').or(text.split_once(". ")).is_some_and(|(day, month)| is_day(day, month))
}

/// Whether it needs an apostrophe to be read as the plain text that it is.
fn is_special(text: &str) -> bool {
    let text = text.trim_start_matches('\'');
    text.starts_with(XML) || is_mangled(text)
}

pub fn plain(text: &str) -> String {
    let text = text.trim();
    [if is_special(text) { "'" } else { "" }, &protected(text)].concat()
}

/// A program that expects another separator makes a cell of what follows that, so each such piece counts.
fn pieces(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive([',', ';', '\t', '\n', '\r'])
}

pub fn protected(text: &str) -> String {
    pieces(text).flat_map(|piece| [if is_risky(piece) { "'" } else { "" }, piece]).collect()
}

pub fn unprotected(text: &str) -> String {
    let text = text.strip_prefix('\'').filter(|rest| is_special(rest)).unwrap_or(text);
    pieces(text).map(|piece| piece.strip_prefix('\'').filter(|rest| is_risky(rest)).unwrap_or(piece)).collect()
}

pub fn line(cells: &[String]) -> String {
    cells.iter().map(|cell| format!("\"{}\"", cell.replace('"', "\"\""))).collect::<Vec<_>>().join(",") + "\r\n"
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        #[test]
        fn what_is_written_reads_back_and_no_piece_of_it_is_a_formula(texts in prop::collection::vec("[a=+'\",; \n\t@ü-]{0,9}", 1..5)) {
            let texts: Vec<_> = texts.iter().map(|it| it.trim_matches([',', ' ', '\n', '\t']).to_owned()).collect();
            let written = line(&texts.iter().map(|it| plain(it)).collect::<Vec<_>>());
            let (rows, outcome) = parse(&written.replace("\r\n", "\n"), ',');
            let read: Vec<_> = rows[0].iter().map(|cell| if let Cell::Text(it) = cell { unprotected(it) } else { String::new() }).collect();
            prop_assert_eq!((read, rows.len(), outcome.is_ok()), (texts, 1, true));
            prop_assert!(!written.split([',', ';', '\t', '\n']).any(|it| it.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@'])));
        }
    }
}
