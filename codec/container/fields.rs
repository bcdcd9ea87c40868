//! Big-endian fields in bytes that know where in the file they came from.

/// A longer name is cut.
const MAX_NAME_BYTES: usize = 32;

/// Bytes that are read from the front.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Fields<'a> {
    pub bytes: &'a [u8],
    /// That of the first byte.
    pub offset: u64,
}

impl<'a> Fields<'a> {
    pub fn new(bytes: &'a [u8], offset: u64) -> Self {
        Self { bytes, offset }
    }

    /// Splits off the next `len` bytes, or all if there are fewer.
    pub fn take_up_to(&mut self, len: u64) -> Self {
        let (taken, rest) = self.bytes.split_at(len.min(self.bytes.len() as u64) as usize);
        let offset = self.offset;
        *self = Self::new(rest, offset + taken.len() as u64);
        Self::new(taken, offset)
    }

    pub fn take(&mut self, len: u64) -> Option<Self> {
        (len <= self.bytes.len() as u64).then(|| self.take_up_to(len))
    }

    /// What follows the next `len` bytes.
    pub fn after(mut self, len: u64) -> Self {
        self.take_up_to(len);
        self
    }

    /// A number of `len` bytes.
    pub fn number(&mut self, len: u64) -> Option<u64> {
        Some(self.take(len)?.value())
    }

    pub fn u32(&mut self) -> Option<u32> {
        self.number(4).map(|number| number as u32)
    }

    /// All the bytes as one number.
    pub fn value(self) -> u64 {
        self.bytes.iter().fold(0, |value, &byte| value << 8 | u64::from(byte))
    }

    /// The bytes as a name that is safe to print.
    pub fn text(self) -> String {
        let name = self.bytes.split(|&byte| byte == 0).next().unwrap_or_default();
        name[..name.len().min(MAX_NAME_BYTES)].trim_ascii().escape_ascii().to_string()
    }
}
