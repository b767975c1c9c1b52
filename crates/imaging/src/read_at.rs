//! Reading headers by position, from a file or from memory, without trusting their lengths.

use std::fs::File;
use std::os::unix::fs::FileExt;

use crate::{Error, Result};

/// The largest profile, metadata block or table that a header may point to.
const MAX_BLOCK: u64 = 64 << 20;

pub trait ReadAt {
    fn length(&self) -> Result<u64>;

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()>;

    fn array<const N: usize>(&self, offset: u64) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(offset, &mut bytes)?;
        Ok(bytes)
    }

    fn block(&self, offset: u64, length: u64) -> Result<Vec<u8>> {
        if length > MAX_BLOCK {
            return Err(Error::damaged(format!("a header names a block of {length} bytes; the limit is {MAX_BLOCK}")));
        }
        if offset.saturating_add(length) > self.length()? {
            return Err(Error::truncated());
        }
        let mut bytes = vec![0; length as usize];
        self.fill(offset, &mut bytes)?;
        Ok(bytes)
    }

    fn be16(&self, offset: u64) -> Result<u16> {
        self.array(offset).map(u16::from_be_bytes)
    }

    fn be32(&self, offset: u64) -> Result<u32> {
        self.array(offset).map(u32::from_be_bytes)
    }
}

impl ReadAt for File {
    fn length(&self) -> Result<u64> {
        Ok(self.metadata()?.len())
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        // The system call calls an offset near the end of its range invalid, not beyond the file.
        if offset > 1 << 62 {
            return Err(Error::truncated());
        }
        Ok(self.read_exact_at(buffer, offset)?)
    }
}

impl ReadAt for [u8] {
    fn length(&self) -> Result<u64> {
        Ok(self.len() as u64)
    }

    fn fill(&self, offset: u64, buffer: &mut [u8]) -> Result<()> {
        let rest = usize::try_from(offset).ok().and_then(|offset| self.get(offset..));
        buffer.copy_from_slice(rest.and_then(|rest| rest.get(..buffer.len())).ok_or_else(Error::truncated)?);
        Ok(())
    }
}
