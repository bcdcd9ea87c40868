//! Paints the bars and curves of one layer.

use egui::{Align2, Color32, Mesh, Pos2, Rect, Shape, Stroke, TextStyle, Ui, pos2, vec2};
use nalyze_codec::{PictureId, PictureOrder};

use super::span::SlotScale;
use crate::chart::{Bar, BarColumn, Bars, Lane};
use crate::gui::theme::{self, TOKENS};
use crate::wording::{decimal, quantity};

const CAPTION_HEIGHT: f32 = 17.;
/// Bars that are narrower, in points, are drawn as one.
const LEAST_BAR_WIDTH: f32 = 1.;
/// The QP curve keeps this many QPs clear of the top and the bottom of its lane.
const QP_MARGIN: f32 = 3.;

/// Which curves are drawn over the bars.
#[derive(Clone, Copy)]
pub struct ShownCurves {
    pub rate: bool,
    pub qp: bool,
}

impl Default for ShownCurves {
    fn default() -> Self {
        Self { rate: true, qp: true }
    }
}

pub struct LaneArea<'a> {
    pub lane: &'a Lane,
    pub order: PictureOrder,
    pub scale: SlotScale,
    pub rect: Rect,
}

impl LaneArea<'_> {
    /// The room under the caption.
    pub fn field(&self) -> Rect {
        self.rect.with_min_y(self.rect.top() + CAPTION_HEIGHT)
    }

    /// The height goes with the square root of the size, or one intra picture would flatten all the
    /// others.
    pub fn top_of(&self, bar: &Bar) -> Pos2 {
        let share = (bar.size_bytes as f32 / self.lane.largest_bytes.max(1) as f32).sqrt();
        pos2(self.scale.centre(bar.slot), self.height(share).min(self.rect.bottom() - 2.))
    }

    pub fn bar_at(&self, pointer: Pos2) -> Option<&Bar> {
        let slot = self.scale.slot_at(pointer.x) as u32;
        self.lane.bar_near(self.order, slot).filter(|_| self.rect.contains(pointer))
    }

    fn height(&self, share: f32) -> f32 {
        self.rect.bottom() - share * self.field().height()
    }

    /// The bars in view and one to either side, in runs that share a column of the screen.
    fn columns(&self) -> Vec<BarColumn> {
        let bars = self.lane.bars(self.order);
        let before = |x| bars.partition_point(|bar| f64::from(bar.slot) < self.scale.slot_at(x));
        let first = before(self.rect.left()).saturating_sub(2);
        let end = (before(self.rect.right()) + 1).min(bars.len());
        let slots_per_column = (LEAST_BAR_WIDTH / self.scale.slot_width()).ceil().max(1.) as u32;
        self.lane.columns(self.order, first..end, slots_per_column)
    }

    /// `slot` is that of the selected picture, which may be in another lane.
    pub fn paint(
        &self,
        ui: &Ui,
        bars: &Bars,
        curves: ShownCurves,
        selected: Option<PictureId>,
        slot: Option<u32>,
    ) {
        let painter = ui.painter_at(self.rect);
        let palette = theme::palette(ui.visuals());
        let ink = ui.visuals().text_color();
        let lane = self.lane;
        let columns = self.columns();

        painter.rect_filled(self.rect, TOKENS.corner_radius, palette.canvas);
        if let Some(slot) = slot {
            painter.add(self.selection_band(slot, selected, ink));
        }
        painter.add(self.bar_mesh(&columns, palette));

        let largest = quantity(lane.largest_bytes.into(), "B");
        let mut caption = vec![
            (format!("Layer {}", lane.layer), ink),
            (format!("largest {largest}"), ui.visuals().weak_text_color()),
        ];
        if curves.rate {
            let share = |rate_bps: f32| rate_bps / lane.peak_bps.max(1.);
            let colour = ink.gamma_multiply(0.55);
            painter.add(self.curve(&columns, colour, |column| Some(column.rate_bps.map(share))));
            let mut text = format!("— peak {}", quantity(lane.peak_bps as u64, "bit/s"));
            if bars.is_rate_assumed {
                text += &format!(" if at {} Hz", decimal(bars.units_per_s, 2));
            }
            caption.push((text, ink));
        }
        if curves.qp
            && let Some(range) = &lane.qp
        {
            let (least, most) = range.clone().into_inner();
            let bottom = f32::from(least) - QP_MARGIN;
            let top = f32::from(most) + QP_MARGIN;
            let share = |qp: i8| (f32::from(qp) - bottom) / (top - bottom);
            let colour = Color32::from(palette.qp).gamma_multiply(0.7);
            painter.add(self.curve(&columns, colour, |column| Some(column.qp?.map(share))));
            let span = if least == most { least.to_string() } else { format!("{least} to {most}") };
            caption.push((format!("— QP {span}"), palette.qp.into()));
        }

        let mut cursor = self.rect.left_top() + vec2(TOKENS.gap / 2., 1.);
        for (text, colour) in caption {
            let font = TextStyle::Small.resolve(ui.style());
            let written = painter.text(cursor, Align2::LEFT_TOP, text, font, colour);
            cursor.x = written.right() + 1.5 * TOKENS.gap;
        }
    }

    /// A narrow band is stronger, to stay in sight. It is fainter in the lanes of other layers.
    fn selection_band(&self, slot: u32, selected: Option<PictureId>, ink: Color32) -> Shape {
        let slot_width = self.scale.slot_width();
        let centre = pos2(self.scale.centre(slot), self.field().center().y);
        let band = Rect::from_center_size(centre, vec2(slot_width.max(2.), self.field().height()));
        let bar = self.lane.bar_near(self.order, slot);
        let is_own = bar.is_some_and(|bar| Some(bar.picture) == selected);
        let strength = if slot_width < 4. { 0.8 } else { 0.25 };
        let strength = if is_own { strength } else { strength / 3. };
        Shape::rect_filled(band, 0., ink.gamma_multiply(strength))
    }

    /// Each column shows its largest picture.
    fn bar_mesh(&self, columns: &[BarColumn], palette: &theme::Palette) -> Mesh {
        // Wide bars have a gap between them.
        let slot_width = self.scale.slot_width();
        let filled_share = if slot_width > 3. { 0.8 } else { 1. };
        let half_width = (slot_width * filled_share / 2.).max(0.5);

        let mut mesh = Mesh::default();
        for column in columns {
            let [left, right] = column.slots.map(|slot| self.scale.centre(slot));
            let top = self.top_of(&column.largest).y;
            let across = left - half_width..=right + half_width;
            let bar = Rect::from_x_y_ranges(across, top..=self.rect.bottom());
            mesh.add_colored_rect(bar, palette.of_slice(column.largest.slice_type).into());
        }
        mesh
    }

    /// Where a column has several values, it has the band from the lowest to the highest, so no
    /// peak or dip is lost.
    fn curve(
        &self,
        columns: &[BarColumn],
        colour: Color32,
        shares: impl Fn(&BarColumn) -> Option<[f32; 2]>,
    ) -> Shape {
        let mut bands = Mesh::default();
        let mut line = Vec::new();
        for column in columns {
            if let Some([least, most]) = shares(column) {
                let [left, right] = column.slots.map(|slot| self.scale.centre(slot));
                let half = self.scale.slot_width() / 2.;
                let band = Rect::from_x_y_ranges(
                    left - half..=right + half,
                    self.height(most)..=self.height(least),
                );
                bands.add_colored_rect(band, colour.gamma_multiply(0.3));
                line.push(band.center_top());
            }
        }
        Shape::Vec(vec![bands.into(), Shape::line(line, Stroke::new(1.25, colour))])
    }
}
