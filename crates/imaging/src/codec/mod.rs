//! Safe wrappers around the C codecs. No other module of the workspace has unsafe code.
#![allow(unsafe_code)]

pub mod libtiff;
pub mod openjpeg;
pub mod turbo;
