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
                match quoted(inside).filter(|(_, after)| after.is_empty() || after.starts_with([separator, '\n'])) {
                    Some(found) => found,
                    None => refuse!(
                        Invalid,
                        "{}: a quotation mark opens the cell, and none closes it",
                        super::columns::place(rows.len(), row.len())
                    ),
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

fn is_risky(text: &str) -> bool {
    text.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@', '\'', '＝', '＋', '－', '＠'])
}

/// A program that expects another separator makes a cell of what follows that, so each such piece counts.
fn pieces(text: &str) -> impl Iterator<Item = &str> {
    text.split_inclusive([',', ';', '\t', '\n', '\r'])
}

pub fn protected(text: &str) -> String {
    pieces(text).flat_map(|piece| [if is_risky(piece) { "'" } else { "" }, piece]).collect()
}

pub fn unprotected(text: &str) -> String {
    let text = text.strip_prefix('\'').filter(|rest| rest.starts_with(XML)).unwrap_or(text);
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
            let written = line(&texts.iter().map(|it| protected(it)).collect::<Vec<_>>());
            let (rows, outcome) = parse(&written.replace("\r\n", "\n"), ',');
            let read: Vec<_> = rows[0].iter().map(|cell| if let Cell::Text(it) = cell { unprotected(it) } else { String::new() }).collect();
            prop_assert_eq!((read, rows.len(), outcome.is_ok()), (texts, 1, true));
            prop_assert!(!written.split([',', ';', '\t', '\n']).any(|it| it.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@'])));
        }
    }
}
