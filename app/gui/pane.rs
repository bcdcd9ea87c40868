//! The names of the panes.

use serde::{Deserialize, Serialize};

/// What a pane can show. The settings keep these names.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Pane {
    Picture,
    Cpb,
    Dpb,
    Conformance,
    Findings,
    Stream,
    WhatIf,
    Timeline,
    Syntax,
    Layers,
    Block,
    Statistics,
    Compare,
}

impl Pane {
    pub fn title(self) -> &'static str {
        match self {
            Self::Picture => "Picture",
            Self::Cpb => "Coded picture buffer",
            Self::Dpb => "Decoded picture buffer",
            Self::Conformance => "Conformance",
            Self::Findings => "Findings",
            Self::Stream => "Stream",
            Self::WhatIf => "What if",
            Self::Timeline => "Timeline",
            Self::Syntax => "Syntax",
            Self::Layers => "Layers",
            Self::Block => "Block",
            Self::Statistics => "Statistics",
            Self::Compare => "Compare",
        }
    }
}
