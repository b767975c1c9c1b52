//! The rules of the Image API, with expected values from its text or from arithmetic.
#![cfg(test)]

use iiif::{Action, Address, Dialect, Dimensions, Error, Info, Limits, Plan, Rect, Request, Size, Version};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const IMAGE: Dimensions = Dimensions::new(300, 200);

fn request(text: &str, dialect: Dialect) -> Result<Request, Error> {
    Request::parse(text.split('/').collect::<Vec<_>>().try_into().unwrap(), dialect)
}

fn plan(region_and_size: &str, dialect: Dialect) -> Result<Plan, Error> {
    request(&format!("{region_and_size}/0/default.jpg"), dialect)?.plan(IMAGE, Limits::default())
}

#[test]
fn regions_are_clipped_to_the_image() {
    for (region, expected) in [
        ("full", Rect::new(0, 0, 300, 200)),
        ("square", Rect::new(50, 0, 200, 200)),
        ("125,15,120,140", Rect::new(125, 15, 120, 140)),
        ("125,15,200,200", Rect::new(125, 15, 175, 185)),
        ("1,1,4294967295,4294967295", Rect::new(1, 1, 299, 199)),
        ("pct:41.6,7.5,40,70", Rect::new(125, 15, 120, 140)),
        ("pct:41.6,7.5,66.6,100", Rect::new(125, 15, 175, 185)),
    ] {
        assert_eq!(plan(&format!("{region}/max"), Dialect::V3).unwrap().region, expected, "{region}");
    }
}

#[test]
fn sizes_follow_their_dialect() {
    use Dialect::{Both, V2, V3};
    for (size, dialect, expected) in [
        ("max", V3, Some((300, 200))),
        ("full", V3, None),
        ("full", Both, Some((300, 200))),
        ("150,", V3, Some((150, 100))),
        ("100,", V3, Some((100, 67))),
        (",150", V3, Some((225, 150))),
        ("pct:10", V3, Some((30, 20))),
        ("225,100", V3, Some((225, 100))),
        ("!225,100", V3, Some((150, 100))),
        ("360,", V3, None),
        ("360,", V2, Some((360, 240))),
        ("^360,", V3, Some((360, 240))),
        ("^360,", V2, None),
        ("pct:101", V3, None),
        ("!600,600", V3, None),
        ("!600,600", Both, Some((300, 200))),
        ("^!600,600", Both, Some((600, 400))),
        ("0,", V3, None),
        ("!0,5", Both, None),
        ("pct:0", V3, None),
        ("^70000,1", V3, None),
    ] {
        let got = plan(&format!("full/{size}"), dialect).ok().map(|plan| (plan.size.width, plan.size.height));
        assert_eq!(got, expected, "{size} in {dialect:?}");
    }
}

#[test]
fn malformed_and_empty_requests_are_refused() {
    for text in [
        "0,0,0,10/max/0/default.jpg",
        "300,0,10,10/max/0/default.jpg",
        "-1,0,10,10/max/0/default.jpg",
        "+1,0,10,10/max/0/default.jpg",
        "1,2,3/max/0/default.jpg",
        "1,2,3,4,5/max/0/default.jpg",
        "pct:nan,0,1,1/max/0/default.jpg",
        "full/pct:1e1/0/default.jpg",
        "full/,/0/default.jpg",
        "full/max/361/default.jpg",
        "full/max/-90/default.jpg",
        "full/max/0/grey.jpg",
        "full/max/0/default",
        "full/max/0/default.pdf",
    ] {
        let planned = request(text, Dialect::Both).and_then(|request| request.plan(IMAGE, Limits::default()));
        assert!(planned.is_err(), "{text}");
    }
}

#[test]
fn max_keeps_to_the_limits() {
    let limits = Limits { max_side: 1000, max_area: 15_000 };
    let size = |text| request(text, Dialect::V3).unwrap().plan(IMAGE, limits).unwrap().size;
    assert_eq!(size("full/max/0/default.jpg"), Dimensions::new(150, 100));
    assert_eq!(size("0,0,30,20/^max/0/default.jpg"), Dimensions::new(30, 20));
}

#[test]
fn canonical_urls_differ_by_version() {
    for (text, v2, v3) in [
        ("0,0,300,200/300,/360/color.jpg", "full/full/0/default.jpg", "full/max/0/default.jpg"),
        ("full/pct:50/!.50/gray.png", "full/150,/!0.5/gray.png", "full/150,100/!0.5/gray.png"),
        (
            "square/400,100/90.0/default.tif",
            "50,0,200,200/400,100/90/default.tif",
            "50,0,200,200/^400,100/90/default.tif",
        ),
    ] {
        let plan = request(text, Dialect::Both).unwrap().plan(IMAGE, Limits::default()).unwrap();
        assert_eq!([plan.canonical(Version::V2), plan.canonical(Version::V3)], [v2, v3]);
    }
}

#[test]
fn a_path_is_split_before_it_is_decoded() {
    let address = Address::parse("/iiif/3/a/b/c%2Fd%2520+e/full/%5E9%2C/0/default.jpg", &[]).unwrap();
    assert_eq!((address.base, &*address.prefix, &*address.identifier), ("/iiif/3/a/b/c%2Fd%2520+e", "a/b", "c/d%20+e"));
    assert_eq!(address.action, Action::Image(request("full/^9,/0/default.jpg", Dialect::V3).unwrap()));
    for path in ["/a/..%2Fb/info.json", "/../b/info.json", "/a/b%00/info.json", "/a/%FF/info.json"] {
        assert!(Address::parse(path, &[]).is_err(), "{path}");
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn any_path_is_refused_or_planned_inside_the_image(
        path in "/p/i/(full|square|(pct:)?[0-9.,]{0,24})/\\^?(max|!?[0-9]{0,10},[0-9]{0,10}|pct:[0-9.]{1,9})/!?[0-9.]{1,4}/gray.png",
        width in 1..100_000u32,
        height in 1..100_000u32,
    ) {
        let image = Dimensions::new(width, height);
        if let Ok(Address { action: Action::Image(request), .. }) = Address::parse(&path, &[])
            && let Ok(plan) = request.plan(image, Limits::default())
        {
            prop_assert_eq!(plan.region.intersect(image.rect()), Some(plan.region));
            prop_assert!(plan.size.area() > 0 && Limits::default().allow(plan.canvas()));
        }
    }

    #[test]
    fn restricted_view_cannot_be_beaten_by_small_regions(
        (x, y, w, h) in (0..2000u32, 0..3000u32, 1..2500u32, 1..3500u32),
        size in "max|\\^max|[1-9][0-9]{0,3},|,[1-9][0-9]{0,3}|[1-9][0-9]{0,3},[1-9][0-9]{0,3}",
    ) {
        let image = Dimensions::new(2000, 3000);
        let rendition = Size::parse("pct:10", Dialect::Both).unwrap().as_limit(image);
        let request = request(&format!("{x},{y},{w},{h}/{size}/0/default.jpg"), Dialect::Both).unwrap();
        let plan = request.plan_restricted(image, Limits::default(), Some(rendition)).unwrap();
        prop_assert!(plan.size.width <= plan.region.width.div_ceil(10));
        prop_assert!(plan.size.height <= plan.region.height.div_ceil(10));
        prop_assert_eq!(plan.exact_level(), None);
    }

    #[test]
    fn every_size_that_info_offers_is_served_as_offered(width in 1..9000u32, height in 1..9000u32, limit in 0..900u32) {
        let (image, limits) = (Dimensions::new(width, height), Limits::default());
        let rendition = (limit > 100).then(|| image.confined(Dimensions::new(limit, limit)));
        let info = Info { id: "http://x/i", image, tile: 512, pages: 1, limits, rendition }.to_json(Version::V3);
        for size in info["sizes"].as_array().unwrap() {
            let wanted = format!("{},{}", size["width"], size["height"]);
            let request = request(&format!("full/{wanted}/0/default.jpg"), Dialect::V3).unwrap();
            let got = request.plan_restricted(image, limits, rendition).unwrap().size;
            prop_assert_eq!(format!("{},{}", got.width, got.height), wanted);
        }
    }
}
