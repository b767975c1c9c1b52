//! What the API and the media server both need to run. It knows nothing of resources or images.

pub mod client;
pub mod cookies;
pub mod cors;
pub mod gauges;
pub mod listen;
pub mod logs;
mod observe;
pub mod request_id;
pub mod settings;
