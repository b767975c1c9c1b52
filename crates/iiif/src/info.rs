//! The image information document, info.json.

use serde_json::{Value, json};

use crate::{Dimensions, Format, Limits, Version};

const FEATURES: [&str; 4] = ["canonicalLinkHeader", "mirroring", "profileLinkHeader", "rotationArbitrary"];
/// Sizes are listed down to the first that fits this side.
const SMALLEST_SIZE: u32 = 128;

/// What a caller may ask of one image.
#[derive(Debug, Clone, Copy)]
pub struct Info<'a> {
    /// The base URL as the client sees it.
    pub id: &'a str,
    pub image: Dimensions,
    pub tile: u32,
    pub pages: u32,
    pub limits: Limits,
    /// In a restricted view: the largest size of the whole image.
    pub rendition: Option<Dimensions>,
}

impl Info<'_> {
    pub fn to_json(&self, version: Version) -> Value {
        let rendition = self.rendition.filter(|rendition| !self.image.fits(*rendition));
        let limits = match rendition {
            Some(most) => json!({"maxWidth": most.width, "maxHeight": most.height, "maxArea": self.limits.max_area}),
            None => json!({"maxWidth": self.limits.max_side, "maxArea": self.limits.max_area}),
        };
        let formats = Format::ALL.map(Format::extension);
        let qualities = ["default", "color", "gray", "bitonal"];
        let mut features = FEATURES.to_vec();
        if rendition.is_none() {
            features.push(if version == Version::V2 { "sizeAboveFull" } else { "sizeUpscaling" });
        }

        let mut info = json!({"@context": version.context()});
        match version {
            Version::V2 => {
                features.push("regionSquare");
                let mut abilities = json!({"formats": formats, "qualities": qualities, "supports": features});
                extend(&mut abilities, limits);
                let profile = json!([version.profile(), abilities]);
                extend(&mut info, json!({"@id": self.id, "@type": "iiif:Image", "profile": profile}));
            }
            Version::V3 => {
                extend(&mut info, json!({"id": self.id, "type": "ImageService3", "profile": "level2"}));
                extend(&mut info, limits);
                extend(
                    &mut info,
                    json!({"extraFormats": formats[2..], "extraQualities": qualities[1..], "extraFeatures": features}),
                );
            }
        }
        let sizes = self.sizes(rendition).map(|size| json!({"width": size.width, "height": size.height}));
        extend(
            &mut info,
            json!({
                "protocol": "http://iiif.io/api/image",
                "width": self.image.width,
                "height": self.image.height,
                "sizes": sizes.collect::<Value>(),
                "tiles": [self.tiles(rendition)],
            }),
        );
        if self.pages > 1 {
            info["numpages"] = self.pages.into();
        }
        info
    }

    /// The levels of the pyramid that may be fetched whole, smallest first.
    fn sizes(&self, rendition: Option<Dimensions>) -> impl Iterator<Item = Dimensions> {
        let levels = (0..self.image.levels(SMALLEST_SIZE)).rev().map(|level| self.image.reduced(level));
        levels
            .filter(move |size| rendition.is_none_or(|most| size.fits(most) && *size != most))
            .chain(rendition)
            .filter(|size| self.limits.allow(*size))
    }

    fn tiles(&self, rendition: Option<Dimensions>) -> Value {
        let most = rendition.unwrap_or(self.image);
        let first = (0..31).find(|&level| self.image.reduced(level).fits(most)).unwrap_or(31);
        let factors: Vec<u32> = (first..self.image.levels(self.tile).max(first + 1)).map(|level| 1 << level).collect();
        let side = Dimensions::new(self.tile, self.tile);
        let tile = rendition.map_or(side, |most| side.min(most));
        json!({"width": tile.width, "height": tile.height, "scaleFactors": factors})
    }
}

fn extend(object: &mut Value, more: Value) {
    if let (Value::Object(object), Value::Object(more)) = (object, more) {
        object.extend(more);
    }
}
