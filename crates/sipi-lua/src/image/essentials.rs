//! Sipi's essentials packet, which says where a file came from and holds a checksum of its samples.
//!
//! It is written in the form of Sipi 7: Protocol Buffers in a `uuid` box of JPEG 2000. The older text is read too.

use anyhow::{Result, bail};
use imaging::{ESSENTIALS_UUID, Source};
use sha2::digest::DynDigest;

/// With the numbers that the packet gives them.
#[derive(Debug, Clone, Copy)]
pub enum Hash {
    Md5 = 1,
    Sha1,
    Sha256,
    Sha384,
    Sha512,
}

impl Hash {
    const ALL: [Self; 5] = [Self::Md5, Self::Sha1, Self::Sha256, Self::Sha384, Self::Sha512];

    pub fn named(name: &str) -> Result<Self> {
        let Some(hash) = Self::ALL.into_iter().find(|it| format!("{it:?}").eq_ignore_ascii_case(name)) else {
            bail!("the hash is md5, sha1, sha256, sha384 or sha512")
        };
        Ok(hash)
    }

    fn of(self, source: &mut Source) -> Result<Box<[u8]>> {
        let mut digest: Box<dyn DynDigest> = match self {
            Self::Md5 => Box::new(md5::Md5::default()),
            Self::Sha1 => Box::new(sha1::Sha1::default()),
            Self::Sha256 => Box::new(sha2::Sha256::default()),
            Self::Sha384 => Box::new(sha2::Sha384::default()),
            Self::Sha512 => Box::new(sha2::Sha512::default()),
        };
        source.for_samples(|bytes| digest.update(bytes))?;
        Ok(digest.finalize())
    }
}

#[derive(Debug, Clone, PartialEq)]
pub struct Origin {
    pub name: String,
    pub media_type: String,
}

fn varint(number: u64) -> impl Iterator<Item = u8> {
    let rests = std::iter::successors(Some(number), |rest| Some(rest >> 7).filter(|rest| *rest > 0));
    rests.map(|rest| if rest < 0x80 { rest as u8 } else { rest as u8 | 0x80 })
}

fn take_varint(bytes: &mut &[u8]) -> Option<u64> {
    let length = bytes.iter().take(9).position(|byte| *byte < 0x80)? + 1;
    Some(bytes.split_off(..length)?.iter().rev().fold(0, |sum, byte| sum << 7 | u64::from(byte & 0x7F)))
}

fn after<'a>(bytes: &'a [u8], mark: &[u8]) -> Option<(usize, &'a [u8])> {
    bytes.windows(mark.len()).position(|it| it == mark).map(|at| (at, &bytes[at + mark.len()..]))
}

/// What a file's packet states.
#[derive(Default)]
struct Packet {
    name: String,
    media_type: String,
    hash: Option<Hash>,
    /// In hexadecimal.
    checksum: String,
}

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

impl Packet {
    fn find(head: &[u8]) -> Option<Self> {
        Self::in_box(head).or_else(|| Self::in_comment(head))
    }

    fn in_box(head: &[u8]) -> Option<Self> {
        let (at, rest) = after(head, &[&b"uuid"[..], &ESSENTIALS_UUID].concat())?;
        let length = u32::from_be_bytes(*head[..at].last_chunk()?) as usize;
        // A profile may make the box longer than the head. What is needed comes before it.
        let (mut rest, mut packet) = (&rest[..length.checked_sub(24)?.min(rest.len())], Self::default());
        while let Some((key, number)) = take_varint(&mut rest).zip(take_varint(&mut rest)) {
            let Some(bytes) = rest.split_off(..if key & 7 == 2 { number as usize } else { 0 }) else { break };
            match key >> 3 {
                2 => packet.name = String::from_utf8_lossy(bytes).into(),
                3 => packet.media_type = String::from_utf8_lossy(bytes).into(),
                4 => packet.hash = Hash::ALL.into_iter().find(|it| *it as u64 == number),
                5 => packet.checksum = hex(bytes),
                _ => {}
            }
        }
        Some(packet)
    }

    fn in_comment(head: &[u8]) -> Option<Self> {
        let mut fields = after(head, b"SIPI:")?.1.splitn(4, |byte| *byte == b'|');
        let mut text = || str::from_utf8(fields.next()?).ok().filter(|it| !it.contains(char::is_control));
        let (name, media_type, hash) = (text()?.into(), text()?.into(), Some(Hash::named(text()?).ok()?));
        let digits = fields.next()?.iter().take_while(|byte| byte.is_ascii_hexdigit());
        Some(Self { name, media_type, hash, checksum: digits.map(|it| char::from(it.to_ascii_lowercase())).collect() })
    }
}

impl Origin {
    /// In the first bytes of a file.
    pub fn find(head: &[u8]) -> Option<Self> {
        Packet::find(head).map(|Packet { name, media_type, .. }| Self { name, media_type })
    }

    /// Fails unless the file that begins with `head` has a packet with the checksum of its samples.
    pub fn verify(head: &[u8], source: &mut Source) -> Result<()> {
        let Some(Packet { hash: Some(hash), checksum, .. }) = Packet::find(head) else {
            bail!("it has no essentials packet")
        };
        anyhow::ensure!(
            hex(&hash.of(source)?) == checksum,
            "its samples do not have the checksum of its essentials packet"
        );
        Ok(())
    }

    pub fn packet_with_sha256(&self, source: &mut Source) -> Result<Vec<u8>> {
        self.packet(Hash::Sha256, source)
    }

    pub(crate) fn packet(&self, hash: Hash, source: &mut Source) -> Result<Vec<u8>> {
        let number = |field: u64, value: u64| varint(field << 3).chain(varint(value)).collect::<Vec<_>>();
        let bytes = |field: u64, content: &[u8]| {
            varint(field << 3 | 2).chain(varint(content.len() as u64)).chain(content.iter().copied()).collect()
        };
        let (size, layout) = (source.description.stored, source.description.layout);
        let fields = [
            number(1, 1),
            bytes(2, self.name.as_bytes()),
            bytes(3, self.media_type.as_bytes()),
            number(4, hash as u64),
            bytes(5, &hash.of(source)?),
            number(8, size.width.into()),
            number(9, size.height.into()),
            number(14, layout.channels as u64),
            number(15, layout.bits.into()),
        ];
        Ok(fields.concat())
    }
}
