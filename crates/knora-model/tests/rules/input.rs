use knora_model::encoding::decode;
use knora_model::vocabulary::kb;
use knora_model::{Ark, Bounds, Content, Decimal, Iri, Shape, Timestamp, xml};
use proptest::prelude::*;

#[test]
fn decimals_keep_their_digits() {
    for (text, expected) in [
        ("1000000000000000.0000000000000000000001", "1000000000000000.0000000000000000000001"),
        ("1.50", "1.50"),
        ("+007", "7"),
        ("-.5", "-0.5"),
        ("1.25e1", "12.5"),
        ("1E3", "1000"),
        ("12e-4", "0.0012"),
    ] {
        assert_eq!(Decimal::parse(text).unwrap().as_str(), expected);
    }
    for text in ["", ".", "-", "1,5", "1e", "1e9999", "NaN", "1.2.3", " 1", "٣"] {
        assert!(Decimal::parse(text).is_err(), "{text}");
    }
}

#[test]
fn iris_are_escaped_once_and_must_be_of_the_web() {
    let escaped = Iri::parse("http://localhost/a b/%41/100%/<ä>#x#y").unwrap();
    assert_eq!(escaped, "http://localhost/a%20b/%41/100%25/%3Cä%3E#x%23y");
    for text in ["", "a", "ftp://host/a", "javascript:alert(1)", "http://", "http:a", "http://a b/"] {
        assert!(Iri::parse(text).is_err(), "{text}");
    }
}

#[test]
fn a_moment_needs_a_time_zone_and_is_kept_in_utc() {
    assert_eq!(
        Timestamp::parse("2019-08-30T01:45:20.000000173+02:00").unwrap().as_str(),
        "2019-08-29T23:45:20.000000173Z"
    );
    assert!(Timestamp::parse("2019-08-30T10:45:20").is_err());
}

#[test]
fn text_is_decoded_by_what_it_marks() {
    let utf16 = |order: fn(u16) -> [u8; 2], text: &str| text.encode_utf16().flat_map(order).collect::<Vec<_>>();
    for (bytes, charset) in [
        ("\u{FEFF}<ä𝔷>\r\n".into(), Some("latin1")),
        (utf16(u16::to_le_bytes, "\u{FEFF}<ä𝔷>\r\n"), None),
        (utf16(u16::to_be_bytes, "<ä𝔷>\r"), None),
    ] {
        assert_eq!(decode(&bytes, charset).unwrap(), "<ä𝔷>\n");
    }
    assert_eq!(decode(b"\x80\xE4", Some("windows-1252")).unwrap(), "€ä");
    assert!(decode(b"<?xml version='1.0' encoding='ISO-8859-1'?><a>\xE4</a>", None).unwrap().ends_with("<a>ä</a>"));
    assert_eq!(
        decode(b"a\nb\n\xE4", None).unwrap_err().to_string(),
        "line 3 is not valid UTF-8: save the file as UTF-8"
    );
}

#[test]
fn xml_that_is_too_deep_or_has_a_doctype_is_refused() {
    for opening in ["<a>", "<a>/>", "<a b='/>'>", "<a><!--</a>-->", "<a><![CDATA[</a>]]>", "<a><?p </a>?>"] {
        let nested = |depth| opening.repeat(depth) + &"</a>".repeat(depth);
        assert!(xml::parse(&nested(200)).is_ok(), "{opening}");
        assert!(xml::parse(&nested(100_000)).unwrap_err().to_string().contains("nested"), "{opening}");
    }
    let entity = "<!DOCTYPE a [<!ENTITY e SYSTEM 'file:///none'>]><a>&e;</a>";
    assert!(xml::parse(entity).unwrap_err().to_string().contains("DOCTYPE"));
}

proptest! {
    #![proptest_config(super::seeded())]

    #[test]
    fn decimals_compare_as_numbers(one in -2000..2000_i64, other in -2000..2000_i64, shifts in (0..4_u32, 0..4_u32)) {
        let decimal = |digits: i64, shift: u32| Decimal::parse(&format!("{digits}e-{shift}")).unwrap();
        let expected = (one * 10_i64.pow(shifts.1)).cmp(&(other * 10_i64.pow(shifts.0)));
        prop_assert_eq!(decimal(one, shifts.0).cmp(&decimal(other, shifts.1)), expected);
    }

    #[test]
    fn escaping_an_iri_twice_changes_nothing(path in "[ -~äß\n]{0,20}") {
        let once = Iri::parse(&format!("http://example.org/{path}")).unwrap();
        prop_assert_eq!(Iri::parse(&once), Ok(once.clone()));
    }
}

#[test]
fn an_ark_has_the_check_characters_of_dsp_api() {
    let version = Some(Timestamp::parse("2018-05-28T17:52:03.897+02:00").unwrap());
    let ark = Ark { shortcode: "0001".into(), ids: vec!["0C-0L1kORryKzJAJxxRyRQ".into()], version };
    assert_eq!(ark.to_string(), "1/0001/0C=0L1kORryKzJAJxxRyRQY.20180528T155203897Z");
}

#[test]
fn a_point_must_lie_within_its_reference_system() {
    let parse = |text: &str| Content::parse(kb::GEOLOCATION_VALUE, text).map(|point| point.text().into_owned());
    assert_eq!(parse("POINT (7.50 -47)").unwrap(), "<http://www.opengis.net/def/crs/OGC/1.3/CRS84> POINT(7.50 -47)");
    for text in [
        "POINT(7 91)",
        "POINT(7)",
        "POINT(7,47)",
        "<http://www.opengis.net/def/crs/EPSG/0/2056> POINT(7 47)",
        "<x> POINT(1 1)",
    ] {
        assert!(parse(text).is_err(), "{text}");
    }
}

#[test]
fn a_circle_is_as_wide_as_it_is_high_in_pixels() {
    let circle = r#"{"type": "circle", "points": [{"x": 0.5, "y": 0.5}], "radius": {"x": 0.125, "y": 0}}"#;
    let bounds = Shape::of(circle, (800, 400)).unwrap().bounds((800, 400));
    assert_eq!(bounds, Some(Bounds { x: 300.0, y: 100.0, width: 200.0, height: 200.0 }));
}

proptest! {
    #![proptest_config(super::seeded())]

    #[test]
    fn an_ark_reads_back_and_a_wrong_check_character_is_noticed(
        ids in prop::collection::vec("[A-Za-z0-9_-]{1,22}", 1..=2),
        seconds in 0..60u8,
        fraction in "[0-9]{1,12}",
    ) {
        let version = Timestamp::parse(&format!("2019-02-13T09:05:{seconds:02}.{fraction}Z")).ok();
        let ark = Ark { shortcode: "0E01".into(), ids, version };
        prop_assert!(ark.version.is_some());
        prop_assert_eq!(&Ark::parse(&ark.to_string()).unwrap(), &ark);
        let mut text = Ark { version: None, ..ark }.to_string();
        let wrong = if text.pop() == Some('A') { 'B' } else { 'A' };
        text.push(wrong);
        prop_assert!(Ark::parse(&text).is_err());
    }
}
