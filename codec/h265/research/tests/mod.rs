//! The patents' examples and claims, and the parts of the format that a round trip cannot vouch
//! for.

mod modes;
mod pcm;
mod quantizer;
mod scans;
mod tables;

use super::{SymbolReader, Tables};
use crate::h265::cabac_writer::{BinSink, CabacEncoder};
use crate::h265::coding::contexts::Contexts;
use crate::h265::research::settings::ResearchTools;
use crate::h265::syntax::research::ResearchExtension;

fn all_tools() -> ResearchExtension {
    ResearchTools::default().extension(27, 8, 8)
}

/// Numbers from `-most` to `most` that have nothing to do with each other.
fn noise(most: i32) -> impl Iterator<Item = i16> {
    let next = |state: &u64| Some(state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1));
    let states = std::iter::successors(Some(1), next);
    states.map(move |state| ((state >> 33) as i32 % (2 * most + 1) - most) as i16)
}

/// Gives `read` what `write` has coded.
fn read_back<T>(
    write: impl FnOnce(&mut CabacEncoder),
    read: impl FnOnce(&mut SymbolReader) -> T,
) -> T {
    let contexts = Contexts::from_values(std::iter::repeat(154), 0);
    let mut bins = CabacEncoder::new(contexts.clone());
    write(&mut bins);
    bins.terminate(true);
    read(&mut SymbolReader::new(&bins.bytes, contexts, false))
}
