//! The panes, which can be resized and docked anew by dragging their tabs.

use anyhow::{Result, ensure};
use egui::{Color32, Ui, Visuals, WidgetText};
use egui_tiles::{
    Behavior, Container, Linear, LinearDir, SimplificationOptions, Tabs, Tile, TileId, Tiles, Tree,
    UiResponse,
};
use serde::{Deserialize, Serialize};

use super::theme;
use super::views::{View, Workbench};

pub struct Layout(Tree<View>);

/// A layout as the settings keep it, in terms that no update of the docking library changes.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Arrangement {
    Tabs {
        views: Vec<View>,
        active: usize,
    },
    /// Each part with its share of the room.
    Row(Vec<(f32, Self)>),
    Column(Vec<(f32, Self)>),
}

impl Default for Arrangement {
    /// It has every view. The shares average 1, which is what a newly docked pane gets.
    fn default() -> Self {
        let tabs = |share, views: &[View]| (share, Self::Tabs { views: views.to_vec(), active: 0 });
        let upper = vec![
            tabs(1.44, &[View::Picture]),
            tabs(0.84, &[View::Conformance, View::Stream]),
            tabs(0.72, &[View::Findings, View::WhatIf, View::Block]),
        ];
        let lower = vec![
            tabs(
                1.2,
                &[View::Timeline, View::Syntax, View::Layers, View::Statistics, View::Compare],
            ),
            tabs(0.8, &[View::Cpb, View::Dpb]),
        ];
        Self::Column(vec![(1.2, Self::Row(upper)), (0.8, Self::Row(lower))])
    }
}

impl Arrangement {
    /// The views of each group of tabs.
    fn groups(&self) -> Vec<&[View]> {
        match self {
            Self::Tabs { views, .. } => vec![views],
            Self::Row(parts) | Self::Column(parts) => {
                parts.iter().flat_map(|(_, part)| part.groups()).collect()
            }
        }
    }

    pub fn views(&self) -> Vec<View> {
        self.groups().concat()
    }

    pub fn validate(&self) -> Result<()> {
        let views = self.views();
        ensure!(!views.is_empty(), "a part of the layout is empty");
        ensure!(
            (1..views.len()).all(|at| !views[..at].contains(&views[at])),
            "the layout has a view twice"
        );
        if let Self::Row(parts) | Self::Column(parts) = self {
            for (share, part) in parts {
                ensure!((1e-6..=1e6).contains(share), "a share of the layout is {share}");
                part.validate()?;
            }
        }
        Ok(())
    }

    fn insert(&self, tiles: &mut Tiles<View>) -> TileId {
        let (direction, parts) = match self {
            Self::Tabs { views, active } => {
                let children: Vec<TileId> =
                    views.iter().map(|&view| tiles.insert_pane(view)).collect();
                let active = children.get(*active).or(children.first()).copied();
                return tiles.insert_container(Tabs { children, active });
            }
            Self::Row(parts) => (LinearDir::Horizontal, parts),
            Self::Column(parts) => (LinearDir::Vertical, parts),
        };
        let mut linear = Linear::new(direction, Vec::new());
        for (share, part) in parts {
            let child = part.insert(tiles);
            linear.add_child(child);
            linear.shares.set_share(child, *share);
        }
        tiles.insert_container(linear)
    }

    /// A split inside a tab becomes tabs, and a grid a row.
    fn of(tiles: &Tiles<View>, id: TileId) -> Option<Self> {
        let parts = |container: &Container, share: &dyn Fn(TileId) -> f32| -> Vec<_> {
            container
                .children()
                .filter_map(|&child| Some((share(child), Self::of(tiles, child)?)))
                .collect()
        };
        let arrangement = match tiles.get(id)? {
            Tile::Pane(view) => Self::Tabs { views: vec![*view], active: 0 },
            Tile::Container(container @ Container::Tabs(tabs)) => Self::Tabs {
                views: Self::Row(parts(container, &|_| 1.)).views(),
                active: tabs.children.iter().position(|&child| tabs.is_active(child)).unwrap_or(0),
            },
            Tile::Container(container @ Container::Linear(linear)) => {
                let parts = parts(container, &|child| linear.shares[child]);
                if linear.dir == LinearDir::Horizontal {
                    Self::Row(parts)
                } else {
                    Self::Column(parts)
                }
            }
            Tile::Container(grid) => Self::Row(parts(grid, &|_| 1.)),
        };
        (!arrangement.views().is_empty()).then_some(arrangement)
    }
}

impl Layout {
    /// A view that the arrangement lacks joins the one beside which it is by default.
    pub fn new(arrangement: &Arrangement) -> Self {
        let mut tiles = Tiles::default();
        let root = arrangement.insert(&mut tiles);
        let present = arrangement.views();
        for group in Arrangement::default().groups() {
            let host = group
                .iter()
                .chain(&present)
                .find_map(|view| tiles.parent_of(tiles.find_pane(view)?));
            for &view in group.iter().filter(|view| !present.contains(view)) {
                let pane = tiles.insert_pane(view);
                if let Some(Tile::Container(tabs)) = host.and_then(|host| tiles.get_mut(host)) {
                    tabs.add_child(pane);
                }
            }
        }
        Self(Tree::new(egui::Id::unique("panes"), root, tiles))
    }

    pub fn arrangement(&self) -> Arrangement {
        self.0.root().and_then(|root| Arrangement::of(&self.0.tiles, root)).unwrap_or_default()
    }

    /// Brings a view to the front of its tabs.
    pub fn reveal(&mut self, view: View) {
        self.0.make_active(|_, tile| matches!(tile, Tile::Pane(own) if *own == view));
    }

    pub fn show(&mut self, ui: &mut Ui, bench: &mut Workbench<'_>) {
        self.0.ui(bench, ui);
    }
}

impl Behavior<View> for Workbench<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _tile: TileId, view: &mut View) -> UiResponse {
        ui.shrink_clip_rect(ui.max_rect());
        ui.push_id(self.document.id, |ui| theme::padding().show(ui, |ui| view.show(ui, self)));
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, view: &View) -> WidgetText {
        view.title_for(self.document).into()
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SimplificationOptions { all_panes_must_have_tabs: true, ..Default::default() }
    }

    fn tab_bar_color(&self, visuals: &Visuals) -> Color32 {
        theme::palette(visuals).bar.into()
    }

    fn min_size(&self) -> f32 {
        140.
    }
}
