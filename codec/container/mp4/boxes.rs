//! The boxes that an MP4 file is made of.

use crate::container::ByteSource;
use crate::container::fields::Fields;
use crate::container::window::ReadAhead;
use crate::error::{Error, Result};

/// The tables of about eight million samples.
const MAX_LOADED_BYTES: u64 = 1 << 27;
/// A size, a name, and a size of 64 bits.
const MAX_HEADER_BYTES: usize = 16;
/// The version and the flags that a full box starts with.
pub(super) const FULL_BOX_BYTES: u64 = 4;

pub(super) type BoxName = [u8; 4];

/// A box at the top level of a file. Its end may lie past that of the file.
#[derive(Clone, Copy)]
pub(super) struct TopBox {
    pub name: BoxName,
    pub start: u64,
    content: u64,
    pub end: u64,
}

/// Reads a header, and gives the name and the size of the content. A size of 0 stands for `rest`,
/// and one of 1 announces a size of 64 bits.
fn header(fields: &mut Fields, rest: u64) -> Option<(BoxName, u64)> {
    let start = fields.offset;
    let size = fields.number(4)?;
    let name = fields.u32()?.to_be_bytes();
    let size = match size {
        0 => rest,
        1 => fields.number(8)?,
        _ => size,
    };
    Some((name, size.checked_sub(fields.offset - start)?))
}

impl TopBox {
    /// `None` if what stands at `start` is no box.
    pub fn at(window: &mut ReadAhead, start: u64) -> Result<Option<Self>> {
        let rest = window.source.len().saturating_sub(start);
        let mut fields = Fields::new(window.get(start, MAX_HEADER_BYTES)?, start);
        let Some((name, size)) = header(&mut fields, rest) else { return Ok(None) };
        if !name.iter().all(|byte| (b' '..=b'~').contains(byte)) {
            return Ok(None);
        }
        let content = fields.offset;
        Ok(Some(Self { name, start, content, end: content.saturating_add(size) }))
    }

    /// As much of the content as the file has.
    pub fn load(self, source: &ByteSource) -> Result<LoadedBox> {
        let len = self.end.min(source.len()) - self.content;
        if len > MAX_LOADED_BYTES {
            let name = self.name.escape_ascii();
            let limit = MAX_LOADED_BYTES >> 20;
            return Err(Error::Limit(format!(
                "the {name} box at byte {} is over {limit} MiB",
                self.start
            )));
        }
        Ok(LoadedBox { bytes: source.read(self.content, len as usize)?, offset: self.content })
    }
}

pub(super) struct LoadedBox {
    bytes: Vec<u8>,
    offset: u64,
}

impl LoadedBox {
    pub fn fields(&self) -> Fields<'_> {
        Fields::new(&self.bytes, self.offset)
    }
}

/// The boxes in `parent`, up to the first that is none. One that overruns it is cut.
pub(super) fn children(mut parent: Fields) -> impl Iterator<Item = (BoxName, Fields)> {
    std::iter::from_fn(move || {
        let rest = parent.bytes.len() as u64;
        let (name, size) = header(&mut parent, rest)?;
        Some((name, parent.take_up_to(size)))
    })
}

pub(super) fn all<'a>(
    parent: Fields<'a>,
    name: &'static BoxName,
) -> impl Iterator<Item = Fields<'a>> {
    children(parent).filter(move |(own, _)| own == name).map(|(_, content)| content)
}

/// The content of the first box at the end of `path`.
pub(super) fn find<'a>(parent: Fields<'a>, path: &[&'static BoxName]) -> Option<Fields<'a>> {
    path.iter().try_fold(parent, |parent, name| all(parent, name).next())
}
