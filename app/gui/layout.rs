//! The panes, which can be resized and docked anew by dragging their tabs.

use egui::{Color32, Ui, Visuals, WidgetText};
use egui_tiles::{
    Behavior, Container, Linear, LinearDir, SimplificationOptions, Tabs, Tile, TileId, Tiles, Tree,
    UiResponse,
};

use super::arrangement::Arrangement;
use super::pane::Pane;
use super::theme;
use super::views::{self, ViewState};

const LEAST_PANE_SIZE: f32 = 140.;

pub struct PaneLayout(Tree<Pane>);

impl PaneLayout {
    /// A pane that the arrangement lacks joins the one beside which it is by default.
    pub fn new(arrangement: &Arrangement) -> Self {
        let mut tiles = Tiles::default();
        let root = insert(&mut tiles, arrangement);
        let present = arrangement.panes();
        for group in Arrangement::default().groups() {
            let mut neighbours = group.iter().chain(&present);
            let host = neighbours.find_map(|pane| tiles.parent_of(tiles.find_pane(pane)?));
            for &missing in group.iter().filter(|pane| !present.contains(pane)) {
                let tile = tiles.insert_pane(missing);
                if let Some(Tile::Container(tabs)) = host.and_then(|host| tiles.get_mut(host)) {
                    tabs.add_child(tile);
                }
            }
        }
        Self(Tree::new(egui::Id::unique("panes"), root, tiles))
    }

    pub fn arrangement(&self) -> Arrangement {
        self.0.root().and_then(|root| arrangement_of(&self.0.tiles, root)).unwrap_or_default()
    }

    /// Brings a pane to the front of its tabs.
    pub fn reveal(&mut self, pane: Pane) {
        self.0.make_active(|_, tile| matches!(tile, Tile::Pane(own) if *own == pane));
    }

    pub fn show(&mut self, ui: &mut Ui, state: &mut ViewState<'_>) {
        self.0.ui(state, ui);
    }
}

/// Makes the tiles of an arrangement, and gives the outermost.
fn insert(tiles: &mut Tiles<Pane>, arrangement: &Arrangement) -> TileId {
    let (direction, parts) = match arrangement {
        Arrangement::Tabs { views, active } => {
            let children: Vec<TileId> = views.iter().map(|&pane| tiles.insert_pane(pane)).collect();
            let active = children.get(*active).or(children.first()).copied();
            return tiles.insert_container(Tabs { children, active });
        }
        Arrangement::Row(parts) => (LinearDir::Horizontal, parts),
        Arrangement::Column(parts) => (LinearDir::Vertical, parts),
    };
    let mut linear = Linear::new(direction, Vec::new());
    for (share, part) in parts {
        let child = insert(tiles, part);
        linear.add_child(child);
        linear.shares.set_share(child, *share);
    }
    tiles.insert_container(linear)
}

/// A split inside a tab becomes tabs, and a grid a row. A tile without panes gives `None`.
fn arrangement_of(tiles: &Tiles<Pane>, id: TileId) -> Option<Arrangement> {
    let container = match tiles.get(id)? {
        Tile::Pane(pane) => return Some(Arrangement::Tabs { views: vec![*pane], active: 0 }),
        Tile::Container(container) => container,
    };

    let mut parts = Vec::new();
    for &child in container.children() {
        let share = match container {
            Container::Linear(linear) => linear.shares[child],
            _ => 1.,
        };
        if let Some(part) = arrangement_of(tiles, child) {
            parts.push((share, part));
        }
    }
    if parts.is_empty() {
        return None;
    }

    Some(match container {
        Container::Tabs(tabs) => Arrangement::Tabs {
            views: parts.iter().flat_map(|(_, part)| part.panes()).collect(),
            active: tabs.children.iter().position(|&child| tabs.is_active(child)).unwrap_or(0),
        },
        Container::Linear(linear) if linear.dir == LinearDir::Vertical => {
            Arrangement::Column(parts)
        }
        _ => Arrangement::Row(parts),
    })
}

impl Behavior<Pane> for ViewState<'_> {
    fn pane_ui(&mut self, ui: &mut Ui, _tile: TileId, pane: &mut Pane) -> UiResponse {
        ui.shrink_clip_rect(ui.max_rect());
        ui.push_id(self.document.id, |ui| {
            theme::padding().show(ui, |ui| views::show(ui, *pane, self));
        });
        UiResponse::None
    }

    fn tab_title_for_pane(&mut self, pane: &Pane) -> WidgetText {
        self.document.capabilities.title_of(*pane).into()
    }

    fn simplification_options(&self) -> SimplificationOptions {
        SimplificationOptions { all_panes_must_have_tabs: true, ..Default::default() }
    }

    fn tab_bar_color(&self, visuals: &Visuals) -> Color32 {
        theme::palette(visuals).bar.into()
    }

    fn min_size(&self) -> f32 {
        LEAST_PANE_SIZE
    }
}
