//! The order of names in which 2 comes before 10.

/// A key to sort by.
pub fn natural(name: &str) -> (Vec<(String, usize, String)>, String) {
    // Without the extension, 2 comes before 2-b.
    let stem =
        name.rsplit_once('.').filter(|(_, end)| end.contains(char::is_alphabetic)).map_or(name, |(stem, _)| stem);
    let (mut rest, mut key) = (stem, Vec::new());
    while !rest.is_empty() {
        let (word, after) = rest.split_at(rest.find(|it: char| it.is_ascii_digit()).unwrap_or(rest.len()));
        let (digits, after) = after.split_at(after.find(|it: char| !it.is_ascii_digit()).unwrap_or(after.len()));
        let digits = digits.trim_start_matches('0');
        key.push((word.to_lowercase(), digits.len(), digits.into()));
        rest = after;
    }
    (key, name.into())
}

#[cfg(test)]
mod tests {
    #[test]
    fn numbers_count_as_numbers() {
        let ordered = ["a/p1.tif", "a/P2.tif", "a/p2-b.tif", "a/p002r.tif", "a/p2v.tif", "a/p10.jp2", "b/p1.tif"];
        let mut names = ordered;
        names.reverse();
        names.sort_by_key(|name| super::natural(name));
        assert_eq!(names, ordered);
    }
}
