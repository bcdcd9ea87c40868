//! Where the panes stand, as the settings keep it.

use anyhow::{Result, ensure};
use serde::{Deserialize, Serialize};

use super::pane::Pane;

const VALID_SHARES: std::ops::RangeInclusive<f32> = 1e-6..=1e6;

/// A layout as the settings keep it, in terms that no update of the docking library changes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Arrangement {
    Tabs {
        views: Vec<Pane>,
        active: usize,
    },
    /// Each part with its share of the room.
    Row(Vec<(f32, Self)>),
    Column(Vec<(f32, Self)>),
}

impl Default for Arrangement {
    /// It has every pane. The shares average 1, which is what a newly docked pane gets.
    fn default() -> Self {
        let tabs = |share, views: &[Pane]| (share, Self::Tabs { views: views.to_vec(), active: 0 });
        let upper = vec![
            tabs(1.44, &[Pane::Picture]),
            tabs(0.84, &[Pane::Conformance, Pane::Stream]),
            tabs(0.72, &[Pane::Findings, Pane::WhatIf, Pane::Block]),
        ];
        let lower = vec![
            tabs(
                1.2,
                &[Pane::Timeline, Pane::Syntax, Pane::Layers, Pane::Statistics, Pane::Compare],
            ),
            tabs(0.8, &[Pane::Cpb, Pane::Dpb]),
        ];
        Self::Column(vec![(1.2, Self::Row(upper)), (0.8, Self::Row(lower))])
    }
}

impl Arrangement {
    /// The panes of each group of tabs.
    pub fn groups(&self) -> Vec<&[Pane]> {
        match self {
            Self::Tabs { views, .. } => vec![views],
            Self::Row(parts) | Self::Column(parts) => {
                parts.iter().flat_map(|(_, part)| part.groups()).collect()
            }
        }
    }

    pub fn panes(&self) -> Vec<Pane> {
        self.groups().concat()
    }

    pub fn validate(&self) -> Result<()> {
        let panes = self.panes();
        ensure!(!panes.is_empty(), "a part of the layout is empty");
        for (index, pane) in panes.iter().enumerate() {
            ensure!(!panes[..index].contains(pane), "the layout has a view twice");
        }
        if let Self::Row(parts) | Self::Column(parts) = self {
            for (share, part) in parts {
                ensure!(VALID_SHARES.contains(share), "a share of the layout is {share}");
                part.validate()?;
            }
        }
        Ok(())
    }
}
