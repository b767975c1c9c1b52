//! The file that a picture's pixels are decoded from.

use std::path::PathBuf;
use std::sync::Arc;

use imaging::{Orientation, Source};
use object_store::path::Path as Key;

use crate::error::{Error, Result};
use crate::store::{Local, Store};

pub enum Original {
    File { path: PathBuf, page: u32, ignores_orientation: bool },
    Stored { store: Arc<Store>, key: Key, page: u32 },
}

/// Opens a file that is on this machine, and refuses more pixels than it is given. It blocks.
pub type Opener = Box<dyn FnOnce(u64) -> imaging::Result<Source> + Send>;

impl Original {
    pub fn stored(store: &Arc<Store>, key: Key, page: u32) -> Self {
        Self::Stored { store: store.clone(), key, page }
    }

    pub fn name(&self) -> PathBuf {
        match self {
            Self::File { path, .. } => path.clone(),
            Self::Stored { key, .. } => key.as_ref().into(),
        }
    }

    pub async fn at_hand(&self) -> Result<Opener> {
        let (file, page, ignores_orientation) = match self {
            Self::File { path, page, ignores_orientation } => (Local::at(path.clone()), *page, *ignores_orientation),
            Self::Stored { store, key, page } => {
                (store.local(key).await?.ok_or_else(Error::no_such_file)?, *page, false)
            }
        };
        Ok(Box::new(move |max_pixels| {
            let mut source = Source::open(file.path(), page, max_pixels)?;
            if ignores_orientation {
                source.description.orientation = Orientation::default();
            }
            Ok(source)
        }))
    }
}
