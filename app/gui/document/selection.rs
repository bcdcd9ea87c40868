//! The one selection that all views share.

use std::collections::BTreeMap;

use nalyze_codec::{
    AccessUnitId, DecodeOptions, LayerId, NalId, PictureId, PictureInfo, PictureOrder, Stream,
    StreamInfo, TestId, WhatIf,
};

use crate::gui::command::Select;
use crate::gui::display::Spot;

pub struct Selection {
    pub layer: LayerId,
    pub order: PictureOrder,
    /// `None` in a layer without pictures.
    pub picture: Option<PictureInfo>,
    /// The picture's number in the order. A picture that is not output has none in output order.
    pub position: Option<usize>,
    pub block: Option<Spot>,
    /// The slice of a DSC picture whose rate buffer is plotted. It follows the block.
    pub slice: usize,
    /// The test whose buffers are plotted. `None` until the tests are known.
    pub test: Option<TestId>,
    /// The values that are tried in that test.
    pub what_if: WhatIf,
    /// The NAL unit whose syntax is shown, and the index of an element in its trace.
    pub unit: NalId,
    pub element: Option<usize>,
    /// The finding that was last gone to, by its number in the list.
    pub finding: Option<usize>,
    stream: Stream,
    layers: BTreeMap<LayerId, Orders>,
}

/// The pictures of a layer.
#[derive(Default)]
struct Orders {
    output: Vec<PictureId>,
    decoding: Vec<PictureId>,
}

impl Selection {
    /// Starts on the first picture of the layer that `nalyze decode` gives.
    pub fn new(stream: &Stream, info: &StreamInfo) -> Self {
        let mut layers: BTreeMap<LayerId, Orders> =
            info.layers.iter().map(|it| (it.id, Orders::default())).collect();
        for picture in stream.pictures() {
            layers.entry(picture.layer).or_default().decoding.push(picture.id);
        }
        for (&layer, orders) in &mut layers {
            let mut options = DecodeOptions::default();
            options.layer = Some(layer);
            // A layer that cannot be decoded has no output order, but its pictures can still be
            // stepped through.
            let output = stream.picture_order(&options).ok().filter(|order| !order.is_empty());
            orders.output = output.unwrap_or_else(|| orders.decoding.clone());
        }
        let first_with_pictures =
            layers.iter().find(|(_, orders)| !orders.decoding.is_empty()).map(|(&id, _)| id);
        let chosen =
            stream.choose_output(&DecodeOptions::default()).ok().map(|choice| choice.layer);
        let mut selection = Self {
            layer: chosen.or(first_with_pictures).unwrap_or_default(),
            order: PictureOrder::Output,
            picture: None,
            position: None,
            block: None,
            slice: 0,
            test: None,
            what_if: WhatIf::default(),
            unit: NalId::default(),
            element: None,
            finding: None,
            stream: stream.clone(),
            layers,
        };
        selection.apply(Select::Position(0));
        selection
    }

    /// The pictures that stepping goes through.
    pub fn sequence(&self) -> &[PictureId] {
        self.ordered(self.order)
    }

    /// The pictures of each layer in output order.
    pub fn output_orders(&self) -> Vec<(LayerId, Vec<PictureId>)> {
        self.layers.iter().map(|(&layer, orders)| (layer, orders.output.clone())).collect()
    }

    /// The part of the sequence after the selected picture.
    pub fn following(&self) -> &[PictureId] {
        self.position.and_then(|position| self.sequence().get(position + 1..)).unwrap_or_default()
    }

    /// The pictures of all layers in the access unit of `picture`, which is of the selected layer.
    pub fn simultaneous(&self, picture: PictureId) -> Vec<PictureId> {
        let unit = |id: PictureId| self.stream.picture(id).map(|picture| picture.access_unit);
        let selected = unit(picture);
        let of_layer = |orders: &Orders| {
            orders.decoding.get(orders.decoding.partition_point(|&id| unit(id) < selected)).copied()
        };
        let others = self
            .layers
            .iter()
            .filter(|&(&layer, _)| layer != self.layer)
            .filter_map(|(_, it)| of_layer(it));
        let mut all: Vec<_> = others.filter(|&id| unit(id) == selected).chain([picture]).collect();
        all.sort_unstable();
        all
    }

    fn ordered(&self, order: PictureOrder) -> &[PictureId] {
        match (self.layers.get(&self.layer), order) {
            (None, _) => &[],
            (Some(orders), PictureOrder::Output) => &orders.output,
            (Some(orders), _) => &orders.decoding,
        }
    }

    pub fn apply(&mut self, change: Select) {
        let current = self.picture.map(|picture| picture.id);
        let picture = match change {
            Select::Position(position) => self.at(position),
            Select::Step(steps) => match self.position {
                Some(position) => self.at(position.saturating_add_signed(steps)),
                None => self
                    .sequence()
                    .iter()
                    .copied()
                    .min_by_key(|id| id.0.abs_diff(current.unwrap_or_default().0)),
            },
            Select::Picture(id) => {
                self.layer = self.stream.picture(id).map_or(self.layer, |picture| picture.layer);
                Some(id)
            }
            Select::AccessUnit(unit) => self.near(unit),
            Select::Layer(layer) => {
                self.layer = layer;
                self.picture.map_or(self.at(0), |picture| self.near(picture.access_unit))
            }
            Select::Block(spot) => {
                self.block = spot;
                if let Some((spot, picture)) =
                    spot.zip(self.picture.filter(|picture| picture.is_dsc))
                {
                    let [x, y] = spot.position_in(&picture.format);
                    self.slice = self.stream.info().dsc.map_or(0, |info| info.slice_at(x, y));
                }
                current
            }
            Select::Slice(slice) => {
                self.slice = slice;
                current
            }
            Select::Order(order) => {
                self.order = order;
                current
            }
            Select::Test(test) => {
                if self.test.replace(test) != Some(test) {
                    self.what_if = WhatIf::default();
                }
                current
            }
            Select::Try(what_if) => {
                self.what_if = what_if;
                current
            }
            Select::Unit(id) => {
                let Some(unit) = self.stream.nal_unit(id) else { return };
                self.apply(
                    unit.picture.map_or(Select::AccessUnit(unit.access_unit), Select::Picture),
                );
                self.unit = id;
                self.element = None;
                return;
            }
            Select::Element(id) => {
                self.unit = id.nal_unit;
                self.element = Some(id.index);
                current
            }
        };
        if let Some(segment) =
            picture.filter(|_| picture != current).and_then(|id| self.stream.first_segment(id))
        {
            self.unit = segment;
            self.element = None;
        }
        self.picture = picture.and_then(|id| self.stream.picture(id));
        self.position = self.sequence().iter().position(|&id| Some(id) == picture);
    }

    fn at(&self, position: usize) -> Option<PictureId> {
        self.sequence().get(position).or(self.sequence().last()).copied()
    }

    /// The layer's picture in `unit`, or else its next, or else its last.
    fn near(&self, unit: AccessUnitId) -> Option<PictureId> {
        let pictures = self.ordered(PictureOrder::Decoding);
        let earlier = pictures
            .partition_point(|&id| self.stream.picture(id).is_some_and(|it| it.access_unit < unit));
        pictures.get(earlier).or(pictures.last()).copied()
    }
}
