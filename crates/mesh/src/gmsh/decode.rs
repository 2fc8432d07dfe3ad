//! From the bytes on disk to plain MSH: gzip, byte-order marks and UTF-16.

use std::{borrow::Cow, fs::File, io, io::Read};

use crate::Error;

const MAX_BYTES: u64 = 4 << 30;
/// Meshes shrink 3 to 15 times; a file made to exhaust memory shrinks 1000 times.
const MAX_EXPANSION: u64 = 50;
const ALWAYS_UNPACKED: u64 = 16 << 20;

pub(super) fn read_bounded(file: File) -> io::Result<Vec<u8>> {
    let mut bytes = Vec::new();
    let length = file.metadata()?.len();
    if length <= MAX_BYTES {
        bytes.try_reserve_exact(length as usize)?;
        if file.take(MAX_BYTES + 1).read_to_end(&mut bytes)? as u64 <= MAX_BYTES {
            return Ok(bytes);
        }
    }
    Err(io::Error::new(
        io::ErrorKind::FileTooLarge,
        "it is over the limit of 4 GiB",
    ))
}

pub(super) fn plain(bytes: &[u8]) -> Result<Cow<'_, [u8]>, Error> {
    let bytes: Cow<_> = match bytes {
        [0x1f, 0x8b, ..] => gunzip(bytes)?.into(),
        _ => bytes.into(),
    };
    Ok(match &*bytes {
        [0xef, 0xbb, 0xbf, text @ ..] => text.to_vec().into(),
        [0xff, 0xfe, text @ ..] | text @ [b'$', 0, ..] => utf16(text, u16::from_le_bytes)?.into(),
        [0xfe, 0xff, text @ ..] | text @ [0, b'$', ..] => utf16(text, u16::from_be_bytes)?.into(),
        _ => bytes,
    })
}

fn gunzip(packed: &[u8]) -> Result<Vec<u8>, Error> {
    let limit = (packed.len() as u64 * MAX_EXPANSION).clamp(ALWAYS_UNPACKED, MAX_BYTES);
    let mut bytes = Vec::new();
    let problem = match flate2::bufread::MultiGzDecoder::new(packed)
        .take(limit + 1)
        .read_to_end(&mut bytes)
    {
        Ok(length) if length as u64 <= limit => return Ok(bytes),
        Ok(_) => format!(
            "the gzip data unpack to more than {} MiB, the limit for a file of this size; if it \
             is a mesh, unpack it first",
            limit >> 20
        ),
        Err(cause) if cause.kind() == io::ErrorKind::OutOfMemory => {
            "the unpacked file does not fit in memory".into()
        }
        Err(cause) => {
            format!("the gzip data are truncated or damaged ({cause}); copy the file again")
        }
    };
    Err(Error::Invalid(problem))
}

fn utf16(text: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, Error> {
    let units = text.as_chunks().0.iter().map(|&pair| unit(pair));
    let text: Result<String, _> = char::decode_utf16(units).collect();
    text.map(String::into_bytes)
        .map_err(|_| Error::Invalid("the file is damaged UTF-16; save it as UTF-8".into()))
}
