//! The one selection that all views share.

use std::collections::BTreeMap;

use nalyze_codec::{
    AccessUnitId, DecodeOptions, ElementId, LayerId, NalId, PictureFormat, PictureId, PictureInfo,
    PictureOrder, Stream, StreamInfo, TestId, WhatIf,
};

use super::capabilities::SliceGrid;

/// A change of the selection that all views share.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Select {
    /// This many pictures forward or back, stopping at the ends.
    Step(isize),
    /// By its number in the layer's order.
    Position(usize),
    Picture(PictureId),
    /// The selected layer's picture in this access unit, or else the nearest.
    AccessUnit(AccessUnitId),
    Layer(LayerId),
    /// The blocks that hold a sample, in whichever picture is selected.
    Block(Option<SamplePosition>),
    /// Of a picture with a [`SliceGrid`].
    Slice(usize),
    Order(PictureOrder),
    Test(TestId),
    /// Values for the selected test, in place of the stream's own.
    Try(WhatIf),
    /// A NAL unit, and the picture that it belongs to.
    Unit(NalId),
    /// The picture stays, as it may be one to which the element applies.
    Element(ElementId),
}

/// A luma sample of a coded picture, which stands for the same place in a layer of another size.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SamplePosition {
    position: [u32; 2],
    format: PictureFormat,
}

impl SamplePosition {
    pub fn new(position: [u32; 2], format: PictureFormat) -> Self {
        Self { position, format }
    }

    pub fn position_in(self, format: &PictureFormat) -> [u32; 2] {
        let from = self.format.visible;
        let to = format.visible;
        let [x, y] = self.position;
        [
            to.x + x.saturating_sub(from.x) * to.width / from.width.max(1),
            to.y + y.saturating_sub(from.y) * to.height / from.height.max(1),
        ]
    }
}

pub struct Selection {
    pub layer: LayerId,
    pub order: PictureOrder,
    /// `None` in a layer without pictures.
    pub picture: Option<PictureInfo>,
    /// The picture's number in the order. A picture that is not output has none in output order.
    pub position: Option<usize>,
    pub block: Option<SamplePosition>,
    /// The slice whose rate buffer is plotted. It follows the block.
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
    slice_grid: Option<SliceGrid>,
    layers: BTreeMap<LayerId, LayerOrders>,
}

/// The pictures of a layer.
#[derive(Default)]
struct LayerOrders {
    output: Vec<PictureId>,
    decoding: Vec<PictureId>,
}

impl Selection {
    /// Starts on the first picture of the layer that `nalyze decode` gives.
    pub fn new(stream: &Stream, info: &StreamInfo, slice_grid: Option<SliceGrid>) -> Self {
        let mut layers: BTreeMap<LayerId, LayerOrders> =
            info.layers.iter().map(|layer| (layer.id, LayerOrders::default())).collect();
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
            slice_grid,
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
    pub fn pictures_of_access_unit(&self, picture: PictureId) -> Vec<PictureId> {
        let access_unit_of = |id| self.stream.picture(id).map(|picture| picture.access_unit);
        let access_unit = access_unit_of(picture);
        let mut all = vec![picture];
        for (&layer, orders) in &self.layers {
            if layer == self.layer {
                continue;
            }
            let earlier = orders.decoding.partition_point(|&id| access_unit_of(id) < access_unit);
            if let Some(&id) = orders.decoding.get(earlier)
                && access_unit_of(id) == access_unit
            {
                all.push(id);
            }
        }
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
        match change {
            Select::Position(position) => self.go_to(self.at(position)),
            Select::Step(steps) => self.go_to(self.after_steps(steps)),
            Select::Picture(id) => {
                if let Some(picture) = self.stream.picture(id) {
                    self.layer = picture.layer;
                }
                self.go_to(Some(id));
            }
            Select::AccessUnit(unit) => self.go_to(self.near(unit)),
            Select::Layer(layer) => {
                self.layer = layer;
                match self.picture {
                    Some(picture) => self.go_to(self.near(picture.access_unit)),
                    None => self.go_to(self.at(0)),
                }
            }
            Select::Block(sample) => {
                self.block = sample;
                if let (Some(sample), Some(picture), Some(grid)) =
                    (sample, self.picture, self.slice_grid)
                {
                    self.slice = grid.slice_at(sample.position_in(&picture.format));
                }
            }
            Select::Slice(slice) => self.slice = slice,
            Select::Order(order) => {
                self.order = order;
                // The picture stays, and has another position.
                self.go_to(self.picture_id());
            }
            Select::Test(test) => {
                if self.test != Some(test) {
                    self.test = Some(test);
                    self.what_if = WhatIf::default();
                }
            }
            Select::Try(what_if) => self.what_if = what_if,
            Select::Unit(id) => {
                let Some(unit) = self.stream.nal_unit(id) else { return };
                match unit.picture {
                    Some(picture) => self.apply(Select::Picture(picture)),
                    None => self.apply(Select::AccessUnit(unit.access_unit)),
                }
                self.unit = id;
                self.element = None;
            }
            Select::Element(id) => {
                self.unit = id.nal_unit;
                self.element = Some(id.index);
            }
        }
    }

    pub fn picture_id(&self) -> Option<PictureId> {
        self.picture.map(|picture| picture.id)
    }

    /// Selects a picture of the selected layer. The syntax moves to a new picture's first slice.
    fn go_to(&mut self, picture: Option<PictureId>) {
        if picture != self.picture_id()
            && let Some(segment) = picture.and_then(|id| self.stream.first_segment(id))
        {
            self.unit = segment;
            self.element = None;
        }
        self.picture = picture.and_then(|id| self.stream.picture(id));
        self.position = self.sequence().iter().position(|&id| Some(id) == picture);
    }

    /// From a picture that is not in the sequence, any step leads to the nearest that is.
    fn after_steps(&self, steps: isize) -> Option<PictureId> {
        if let Some(position) = self.position {
            return self.at(position.saturating_add_signed(steps));
        }
        let current = self.picture_id().unwrap_or_default();
        self.sequence().iter().copied().min_by_key(|id| id.0.abs_diff(current.0))
    }

    fn at(&self, position: usize) -> Option<PictureId> {
        self.sequence().get(position).or(self.sequence().last()).copied()
    }

    /// The layer's picture in `unit`, or else its next, or else its last.
    fn near(&self, unit: AccessUnitId) -> Option<PictureId> {
        let pictures = self.ordered(PictureOrder::Decoding);
        let is_earlier =
            |&id: &PictureId| self.stream.picture(id).is_some_and(|own| own.access_unit < unit);
        let earlier = pictures.partition_point(is_earlier);
        pictures.get(earlier).or(pictures.last()).copied()
    }
}
