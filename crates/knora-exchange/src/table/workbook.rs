//! One sheet of an xlsx or xls file.

use std::io::Cursor;

use calamine::{Data, ExcelDateTime, Reader, SheetVisible, Sheets};
use knora_model::{Error, Result, refuse};

use super::{Cell, Rows, check_size};

fn unreadable(error: impl std::fmt::Display) -> Error {
    Error::Invalid(format!("it cannot be read as a workbook ({error}): save it as xlsx or CSV"))
}

/// With the zeros that a format such as `000.00` adds, since in a shelf mark they count.
fn number(number: String, format: &str) -> Cell {
    if format.contains(['"', '\\', '-', '/']) {
        return Cell::Dressed(number);
    }
    if number.starts_with('-') || !format.bytes().all(|it| b"0.".contains(&it)) {
        return Cell::Number(number);
    }
    let [(whole, fraction), (before, after)] = [&*number, format].map(|it| it.split_once('.').unwrap_or((it, "")));
    let (before, after) = (before.len(), after.len());
    Cell::Number(format!("{whole:0>before$}.{fraction:0<after$}").trim_end_matches('.').into())
}

/// No more exact than its format shows it: a program makes the first of the month of `March 1950`.
fn moment(moment: &ExcelDateTime, format: &str) -> Cell {
    let (year, month, day, hour, minute, second, _) = moment.to_ymd_hms_milli();
    let codes = format.split(['"', '[', ']']).step_by(2).collect::<String>().to_lowercase();
    Cell::Moment(match ['y', 'm', 'd'].map(|it| codes.contains(it)) {
        [true, false, false] => format!("{year:04}"),
        [true, true, false] => format!("{year:04}-{month:02}"),
        [false, true, _] => {
            return Cell::Broken("it has become a date that shows no year: format the cell as text".into());
        }
        _ => format!("{year:04}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}"),
    })
}

/// `format` is empty if it is not known.
fn cell(data: &Data, format: &str) -> Cell {
    match data {
        Data::Empty => Cell::Text(String::new()),
        Data::String(text) => Cell::Text(text.replace("\r\n", "\n").replace('\r', "\n")),
        Data::Bool(truth) => Cell::Text(truth.to_string()),
        Data::Int(_) | Data::Float(_) if format.ends_with('%') => {
            Cell::Broken("it shows a percentage: format the cell as a number or as text".into())
        }
        Data::Int(it) => number(it.to_string(), format),
        Data::Float(number) if number.abs() >= 1e15 => {
            Cell::Broken("a spreadsheet keeps only 15 digits of a number: format the cell as text".into())
        }
        // Spreadsheets show 15 digits, and so 0.3 for 0.1 + 0.2.
        Data::Float(it) => number(format!("{it:.14e}").parse().unwrap_or(*it).to_string(), format),
        Data::DateTime(it) if it.is_datetime() && it.as_f64() >= 1.0 => moment(it, format),
        Data::DateTimeIso(moment) => Cell::Moment(moment.replace('T', " ")),
        Data::DateTime(_) | Data::DurationIso(_) => {
            Cell::Broken("it holds a time without a day, or a day before 1900: format the cell as text".into())
        }
        Data::Error(error) => Cell::Broken(format!("it holds the error {error}")),
    }
}

pub fn read(bytes: &[u8], wanted: Option<&str>) -> Result<Rows> {
    let mut book = calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
    let is_wanted = |it: &&calamine::Sheet| wanted.map_or(it.visible == SheetVisible::Visible, |name| name == it.name);
    let names: Vec<_> = book.sheets_metadata().iter().filter(is_wanted).map(|it| it.name.clone()).collect();
    let mut filled = Vec::new();
    for name in names {
        let range = book.worksheet_range(&name).map_err(unreadable)?;
        filled.extend((!range.is_empty()).then_some((name, range)));
    }
    let [(name, range)] = &filled[..] else {
        refuse!(
            Invalid,
            "{} sheets with cells fit: name one as --sheet, of {}",
            filled.len(),
            book.sheet_names().join(", ")
        );
    };
    let formulas = book.worksheet_formula(name).unwrap_or_default();
    let [(last_row, last_column), (more_rows, more_columns)] =
        [range.end(), formulas.end()].map(Option::unwrap_or_default);
    let (last_row, last_column) = (last_row.max(more_rows), last_column.max(more_columns));
    check_size(last_row as usize + 1, last_column as usize + 1)?;
    let styles = book.worksheet_style(name).map_err(unreadable)?;
    let format = |row, column| Some(&*styles.get((row, column))?.number_format.as_ref()?.format_code);
    let at = |row, column| match range.get_value((row, column)).unwrap_or(&Data::Empty) {
        Data::Empty if formulas.get_value((row, column)).is_some_and(|it| !it.is_empty()) => {
            Cell::Broken("its formula has no stored result: open the file in a spreadsheet program, and save it".into())
        }
        data => cell(data, format(row, column).unwrap_or_default()),
    };
    let mut rows: Rows = (0..=last_row).map(|row| (0..=last_column).map(|column| at(row, column)).collect()).collect();

    // A cell that is merged over several rows holds for each of them.
    let merged = match &mut book {
        Sheets::Xlsx(book) => book.merge_cells_by_sheet_name(name).map_err(unreadable)?,
        Sheets::Xls(book) => book.merge_cells_by_sheet_name(name).map_err(unreadable)?,
        _ => refuse!(Invalid, "save the workbook as xlsx or CSV"),
    };
    for calamine::Dimensions { start: (first, column), end: (last, right) } in merged {
        let filled = rows.get(first as usize).into_iter().flatten().filter(|it| !it.text().is_empty());
        if right > column && filled.count() == 1 && column <= last_column && !at(first, column).text().is_empty() {
            rows[first as usize][column as usize] =
                Cell::Broken("it is merged across its row, like a heading: delete the row".into());
        }
        for row in (first + 1..=last.min(last_row)).filter(|_| column <= last_column) {
            rows[row as usize][column as usize] = at(first, column);
        }
    }
    Ok(rows)
}
