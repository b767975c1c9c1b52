//! A path that is taken gives a plan within the image, and its canonical form gives the same one.
#![no_main]

use iiif::{Action, Address, Dimensions, Limits, Plan, Version};

fn plan(path: &str) -> Option<Plan> {
    let Action::Image(request) = Address::parse(path, &["file"]).ok()?.action else { return None };
    let image = Dimensions::new(6028, 3391);
    _ = request.plan_restricted(image, Limits::default(), Some(request.size.as_limit(image)));
    request.plan(image, Limits::default()).ok()
}

libfuzzer_sys::fuzz_target!(|path: &str| {
    let Some(first) = plan(path) else { return };
    assert_eq!(first.region.intersect(first.image.rect()), Some(first.region));
    if let Some(second) = plan(&format!("/iiif/3/a/b/{}", first.canonical(Version::V3))) {
        assert_eq!((second.region, second.size), (first.region, first.size));
    }
});
