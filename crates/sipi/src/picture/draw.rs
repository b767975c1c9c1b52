//! The cheapest way to an answer: stored bytes, else the pyramid, else the file itself.

use std::collections::HashMap;
use std::sync::Arc;

use bytes::Bytes;
use iiif::{Format, Plan};
use imaging::pyramid::Tile;
use imaging::{Style, View};

use super::tiles::Pyramid;
use super::{Picture, Pictures, Tiles};
use crate::error::{Error, Result};
use crate::workers::Job;

/// An answer that touches more tiles does not push those of the viewers out of memory.
const MAX_TILES_KEPT: usize = 25;

impl Pictures {
    pub async fn draw(self: &Arc<Self>, picture: &Arc<Picture>, plan: Plan, style: Style) -> Result<Bytes> {
        let as_stored = Tile::asked_for(&plan).filter(|_| style.watermark.is_none());
        let pyramid = match &picture.tiles {
            // Other formats are lossless or have transparency, and the pyramid has neither.
            _ if plan.format != Format::Jpg => None,
            Tiles::Stored(pyramid) => Some(pyramid.clone()),
            Tiles::OnDemand(slot) => slot.ready(),
            Tiles::Preview(jpeg) if as_stored.is_some() && plan.size == picture.size => return Ok(jpeg.clone()),
            Tiles::Preview(_) | Tiles::None => None,
        };
        let kept =
            pyramid.as_ref().zip(as_stored).and_then(|(pyramid, tile)| self.tiles.encoded.get(&pyramid.key(tile)));
        match kept {
            Some(jpeg) => Ok(jpeg),
            // Boxed, so that the many requests that end above do not carry its state.
            None => Box::pin(self.make(picture, pyramid, as_stored, plan, style)).await,
        }
    }

    async fn make(
        self: &Arc<Self>,
        picture: &Arc<Picture>,
        mut pyramid: Option<Arc<Pyramid>>,
        as_stored: Option<Tile>,
        plan: Plan,
        style: Style,
    ) -> Result<Bytes> {
        let view = View::new(plan);
        if let (None, Format::Jpg, Tiles::OnDemand(slot)) = (&pyramid, plan.format, &picture.tiles) {
            self.prepare(picture);
            pyramid = self.await_pyramid(slot, &view).await;
        }
        if let Some(pyramid) = pyramid {
            let drawn = match as_stored {
                Some(tile) if tile.is_whole(picture.size) => {
                    pyramid.read(&[tile]).await.map(|mut jpegs| jpegs.remove(0))
                }
                _ => self.draw_tiles(pyramid.clone(), view, style.clone()).await,
            };
            match (drawn, &picture.tiles) {
                (Ok(jpeg), _) => {
                    as_stored.into_iter().for_each(|tile| self.tiles.encoded.insert(pyramid.key(tile), jpeg.clone()));
                    return Ok(jpeg);
                }
                (Err(refusal @ (Error::Unavailable(_) | Error::TooLarge(_))), _) => return Err(refusal),
                (Err(_), Tiles::OnDemand(slot)) => {
                    slot.lose();
                    self.prepare(picture);
                }
                (Err(error), _) => {
                    tracing::error!(id = picture.version, "the pyramid is damaged: {}", error.with_cause())
                }
            }
        }
        self.draw_source(picture.clone(), view, style).await
    }

    async fn draw_tiles(self: &Arc<Self>, pyramid: Arc<Pyramid>, view: View, style: Style) -> Result<Bytes> {
        let ticket = self.workers.admit(Job::Answer, view.memory(None)).await?;
        let (mut decoded, mut missing) = (HashMap::new(), Vec::new());
        for tile in view.tiles() {
            match self.tiles.decoded.get(&pyramid.key(tile)) {
                Some(planes) => _ = decoded.insert(tile, planes),
                None => missing.push(tile),
            }
        }
        let keep = decoded.len() + missing.len() <= MAX_TILES_KEPT;
        let mut jpegs: HashMap<Tile, Bytes> = missing.iter().copied().zip(pyramid.read(&missing).await?).collect();
        let pictures = self.clone();
        let load = move |tile| {
            if let Some(planes) = decoded.remove(&tile) {
                return Ok(planes);
            }
            let planes = Arc::new(pyramid.index.decode(&jpegs.remove(&tile).unwrap_or_default())?);
            if keep {
                pictures.tiles.decoded.insert(pyramid.key(tile), planes.clone());
            }
            Ok(planes)
        };
        ticket.answer(move || Ok(view.draw_tiles(load, &style)?)).await
    }

    async fn draw_source(&self, picture: Arc<Picture>, view: View, style: Style) -> Result<Bytes> {
        // The master's own reduced levels are sharpened and shifted by the wavelet.
        let master = match picture.master.as_ref().filter(|_| !view.is_reduced()) {
            Some(master) => master.at_hand().await.ok(),
            None => None,
        };
        let file = if let Some(master) = master { master } else { picture.original.at_hand().await? };
        let open = move || {
            let source = file(u64::MAX)?;
            if source.description.size() != picture.size {
                return Err(Error::Unavailable("the file is being replaced: try again"));
            }
            Ok(source)
        };
        let mut source = self.workers.admit(Job::Answer, 0).await?.run(open).await?;
        let ticket = self.workers.admit(Job::Answer, view.memory(Some(&source.description))).await?;
        ticket.answer(move || Ok(view.draw_source(&mut source, &style)?)).await
    }
}
