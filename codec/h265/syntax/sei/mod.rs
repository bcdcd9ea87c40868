//! SEI messages (7.3.5, D.2, F.14.2, G.14.2).
//!
//! [`payload`] has the table of all known messages, and says how to add one. [`message`] codes the
//! type, the size and the end of each. The other files describe payloads, by subject.

mod common;
pub(crate) mod display;
mod message;
mod multilayer;
mod multiview;
mod nesting;
mod payload;
mod scope;
mod timing;
mod trace_only;

pub(crate) use common::HashKind;
pub(crate) use message::SeiMessage;
pub(super) use message::code_messages;
pub(crate) use nesting::NestedOperationPoint;
// SeiType, SeiPayload, and the struct of each typed message.
pub(crate) use payload::*;
pub(super) use scope::SeiScope;
pub(crate) use timing::{DecodingUnit, InitialDelays};
