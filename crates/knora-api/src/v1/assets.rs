//! Placeholder pictures, which show their own path.

use axum::extract::Path;
use axum::http::header;
use axum::response::IntoResponse;
use font8x8::{BASIC_FONTS, LATIN_FONTS, UnicodeFonts};
use knora_model::Error;

use super::reply::Reply;

/// The ground, then the ink.
const PALETTE: [u8; 6] = [255, 125, 65, 0, 0, 0];

pub async fn get(Path(text): Path<String>) -> Reply {
    let picture = tokio::task::spawn_blocking(move || draw(&text)).await.map_err(Error::internal)?;
    Ok(([(header::CONTENT_TYPE, "image/png")], picture.map_err(Error::internal)?).into_response())
}

fn draw(text: &str) -> Result<Vec<u8>, png::EncodingError> {
    let (side, zoom) = if text.contains("big") { (1024, 4) } else { (16, 1) };
    let columns = side / zoom / 8;
    let glyph = |letter| BASIC_FONTS.get(letter).or_else(|| LATIN_FONTS.get(letter)).unwrap_or_default();
    let glyphs: Vec<[u8; 8]> = text.chars().take(columns * columns).map(glyph).collect();
    let pixels = (0..side * side).flat_map(|at| {
        let (x, y) = (at % side / zoom, at / side / zoom);
        let ink = glyphs.get(y / 8 * columns + x / 8).map_or(0, |rows| rows[y % 8] >> (x % 8) & 1);
        &PALETTE[3 * usize::from(ink)..][..3]
    });
    let mut file = Vec::new();
    let mut encoder = png::Encoder::new(&mut file, side as u32, side as u32);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fast);
    encoder.write_header()?.write_image_data(&pixels.copied().collect::<Vec<_>>())?;
    Ok(file)
}
