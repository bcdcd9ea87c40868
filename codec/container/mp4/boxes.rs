//! The boxes that an MP4 file is made of.

use crate::container::Source;
use crate::container::fields::Fields;
use crate::container::window::Window;
use crate::error::{Error, Result};

/// The tables of about eight million samples.
const MAX_LOADED_BYTES: u64 = 1 << 27;

pub(super) type Name = [u8; 4];

/// A box at the top level of a file. Its end may lie past that of the file.
#[derive(Clone, Copy)]
pub(super) struct TopBox {
    pub name: Name,
    pub start: u64,
    content: u64,
    pub end: u64,
}

/// Reads a header, and gives the name and the size of the content. A size of 0 stands for `rest`.
fn header(fields: &mut Fields, rest: u64) -> Option<(Name, u64)> {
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
    pub fn at(window: &mut Window, start: u64) -> Result<Option<Self>> {
        let rest = window.source.len().saturating_sub(start);
        let mut fields = Fields::new(window.get(start, 16)?, start);
        let header = header(&mut fields, rest)
            .filter(|(name, _)| name.iter().all(|byte| (b' '..=b'~').contains(byte)));
        let content = fields.offset;
        Ok(header.map(|(name, size)| Self {
            name,
            start,
            content,
            end: content.saturating_add(size),
        }))
    }

    /// As much of the content as the file has.
    pub fn load(self, source: &Source) -> Result<Loaded> {
        let len = self.end.min(source.len()) - self.content;
        if len > MAX_LOADED_BYTES {
            let name = self.name.escape_ascii();
            let limit = MAX_LOADED_BYTES >> 20;
            return Err(Error::Limit(format!(
                "the {name} box at byte {} is over {limit} MiB",
                self.start
            )));
        }
        Ok(Loaded { bytes: source.read(self.content, len as usize)?, offset: self.content })
    }
}

pub(super) struct Loaded {
    bytes: Vec<u8>,
    offset: u64,
}

impl Loaded {
    pub fn fields(&self) -> Fields<'_> {
        Fields::new(&self.bytes, self.offset)
    }
}

/// The boxes in `parent`, up to the first that is none. One that overruns it is cut.
pub(super) fn children(mut parent: Fields) -> impl Iterator<Item = (Name, Fields)> {
    std::iter::from_fn(move || {
        let rest = parent.bytes.len() as u64;
        let (name, size) = header(&mut parent, rest)?;
        Some((name, parent.take_up_to(size)))
    })
}

pub(super) fn all<'a>(parent: Fields<'a>, name: &'static Name) -> impl Iterator<Item = Fields<'a>> {
    children(parent).filter(move |(own, _)| own == name).map(|(_, content)| content)
}

/// The content of the first box at the end of `path`.
pub(super) fn find<'a>(parent: Fields<'a>, path: &[&'static Name]) -> Option<Fields<'a>> {
    path.iter().try_fold(parent, |parent, name| all(parent, name).next())
}
