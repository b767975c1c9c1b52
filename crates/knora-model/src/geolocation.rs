//! A point on the earth, as the WKT literal of GeoSPARQL: `<CRS> POINT(x y)`.

use crate::{Decimal, Error, Result, refuse};

const SYSTEMS: &str = "http://www.opengis.net/def/crs/";
/// Each reference system with its least and greatest x and y: WGS 84, and the Swiss LV95 and LV03.
const BOUNDS: [(&str, [[&str; 2]; 2]); 3] = [
    ("OGC/1.3/CRS84", [["-180", "180"], ["-90", "90"]]),
    ("EPSG/0/2056", [["2484273.3", "2837939.88"], ["1073150.16", "1299970.97"]]),
    ("EPSG/0/21781", [["484273.3", "837939.88"], ["73150.16", "299970.97"]]),
];

/// Checks a point, and spells it with its reference system. Without one it is in WGS 84.
pub(crate) fn parse(text: &str) -> Result<String> {
    let malformed = || Error::malformed(text, &format!("a point such as <{SYSTEMS}{}> POINT(7.58 47.55)", BOUNDS[0].0));
    let (system, point) = match text.trim().strip_prefix('<') {
        Some(rest) => rest.strip_prefix(SYSTEMS).and_then(|it| it.split_once('>')).ok_or_else(malformed)?,
        None => (BOUNDS[0].0, text),
    };
    let (_, bounds) = BOUNDS.iter().find(|(name, _)| *name == system).ok_or_else(malformed)?;
    let inside = point.trim().strip_prefix("POINT").and_then(|it| it.trim_start().strip_prefix('(')?.strip_suffix(')'));
    let [x, y] = inside.ok_or_else(malformed)?.split_whitespace().collect::<Vec<_>>()[..] else {
        return Err(malformed());
    };
    let (x, y) = (Decimal::parse(x)?, Decimal::parse(y)?);
    for (number, [least, most]) in [&x, &y].into_iter().zip(bounds) {
        if !(Decimal::parse(least)?..=Decimal::parse(most)?).contains(number) {
            refuse!(Invalid, "the coordinate {number} is not from {least} to {most}, as {system} demands");
        }
    }
    Ok(format!("<{SYSTEMS}{system}> POINT({x} {y})"))
}
