//! The small parts that several views use.

use egui::epaint::QuadraticBezierShape;
use egui::{
    Button, Color32, Frame, Margin, Painter, Pos2, Response, RichText, ScrollArea, Sense, Shape,
    Stroke, TextStyle, TextWrapMode, Ui, UiBuilder, Vec2, WidgetText, vec2,
};

use crate::gui::command::{Command, Dialog};
use crate::gui::product::{PlotKind, Product};
use crate::gui::shortcuts::Shortcut;
use crate::gui::theme::{self, Rgb, TOKENS};

/// A list draws no more, so that no stream can make a frame slow.
const MAX_ROWS: usize = 500;
/// That of a [`list_row`].
pub const ROW_HEIGHT: f32 = 18.;

pub fn command_button(ui: &mut Ui, label: &str, command: Command, commands: &mut Vec<Command>) {
    send_on_click(ui.button(label), label, command, commands);
}

/// A button with a sign on it, which screen readers and its tooltip call `name`.
pub fn sign_button(
    ui: &mut Ui,
    sign: &str,
    name: &str,
    command: Command,
    commands: &mut Vec<Command>,
) {
    let response = ui.add(Button::new(RichText::new(sign).monospace()).min_size(vec2(28., 20.)));
    send_on_click(response.accessible_name(name), name, command, commands);
}

/// Also tells the command's key, if it has one.
pub fn send_on_click(
    mut response: Response,
    name: &str,
    command: Command,
    commands: &mut Vec<Command>,
) {
    if let Some(shortcut) = Shortcut::of(&command) {
        let key = shortcut.name(&response.ctx);
        response = response.on_hover_text(format!("{name} ({key})"));
    }
    if response.clicked() {
        commands.push(command);
    }
}

pub fn badge(ui: &mut Ui, text: impl Into<RichText>, colour: Rgb) {
    let frame = Frame::new()
        .fill(Color32::from(colour).gamma_multiply(0.16))
        .corner_radius(TOKENS.corner_radius);
    frame.inner_margin(Margin::symmetric(6, 1)).show(ui, |ui| ui.label(text.into().color(colour)));
}

/// What stands in a pane that has nothing else to show.
pub fn placeholder(ui: &mut Ui, text: &str) {
    ui.centered_and_justified(|ui| ui.weak(text));
}

pub fn scrolled(ui: &mut Ui, contents: impl FnOnce(&mut Ui)) {
    ScrollArea::vertical().auto_shrink(false).show(ui, contents);
}

/// Draws a row for each item, up to [`MAX_ROWS`].
pub fn rows<T>(ui: &mut Ui, items: &[T], mut row: impl FnMut(&mut Ui, &T)) {
    for (index, item) in items.iter().enumerate().take(MAX_ROWS) {
        ui.push_id(index, |ui| row(ui, item));
    }
    if items.len() > MAX_ROWS {
        ui.weak(format!("The command line lists {} more.", items.len() - MAX_ROWS));
    }
}

/// A row of several lines that is clicked as a whole.
pub fn clickable_row(ui: &mut Ui, is_selected: bool, contents: impl FnOnce(&mut Ui)) -> Response {
    let row = ui.scope_builder(UiBuilder::new().sense(Sense::click()), |ui| {
        let fill = row_fill(ui, is_selected, &ui.response());
        // Selectable text would take the click.
        ui.style_mut().interaction.selectable_labels = false;
        theme::padding().fill(fill).corner_radius(TOKENS.corner_radius).show(ui, |ui| {
            ui.set_width(ui.available_width());
            contents(ui);
        });
    });
    row.response.on_hover_cursor(egui::CursorIcon::PointingHand)
}

pub fn small_print(ui: &mut Ui, text: impl Into<String>) {
    ui.label(RichText::new(text).small().weak());
}

/// The factor by which the wheel or a pinch zooms in this frame.
pub fn zoom_input(ctx: &egui::Context) -> f32 {
    /// Scrolling this far zooms by a factor of e.
    const SCROLL_POINTS: f32 = 200.;
    ctx.input(|input| input.zoom_delta() * (input.smooth_scroll_delta.y / SCROLL_POINTS).exp())
}

pub fn csv_button(ui: &mut Ui, plot: PlotKind, commands: &mut Vec<Command>) {
    let name = match plot {
        PlotKind::Timeline => "Export the timeline as CSV",
        PlotKind::Cpb => "Export the coded picture buffer as CSV",
        PlotKind::Dpb => "Export the decoded picture buffer as CSV",
        PlotKind::Statistics => "Export the statistics as CSV",
        PlotKind::Comparison => "Export the comparison as CSV",
        PlotKind::RateBuffer => "Export the rate buffer as CSV",
        PlotKind::TradeOff => "Export the curve as CSV",
    };
    let button = Button::new(RichText::new("CSV…").small()).small();
    if ui.add(button).accessible_name(name).on_hover_text(name).clicked() {
        commands.push(Command::Show(Dialog::Export(Product::Plot(plot))));
    }
}

/// A row of one line and a fixed height, with a name that gives way to the value at its right.
pub fn list_row(ui: &mut Ui, is_selected: bool, name: RichText, value: RichText) -> Response {
    const MARGIN: f32 = 4.;
    let response = ui.allocate_response(vec2(ui.available_width(), ROW_HEIGHT), Sense::click());
    let area = response.rect.shrink2(vec2(MARGIN, 0.));
    let label = format!("{}: {}", name.text().trim(), value.text());
    let fill = row_fill(ui, is_selected, &response);
    ui.painter().rect_filled(response.rect, TOKENS.corner_radius, fill);
    let fitted = |text, width| {
        WidgetText::from(text).into_galley(ui, Some(TextWrapMode::Truncate), width, TextStyle::Body)
    };
    let value = fitted(value, area.width() * 0.7);
    let name = fitted(name, area.width() - value.size().x - MARGIN);
    for (x, galley) in [(area.right() - value.size().x, value), (area.left(), name)] {
        let top_left = Pos2::new(x, area.center().y - galley.size().y / 2.);
        ui.painter().galley(top_left, galley, ui.visuals().text_color());
    }
    response.accessible_name(label)
}

fn row_fill(ui: &Ui, is_selected: bool, response: &Response) -> Color32 {
    if is_selected {
        ui.visuals().selection.bg_fill.gamma_multiply(0.7)
    } else if response.hovered() || response.has_focus() {
        ui.visuals().widgets.inactive.bg_fill
    } else {
        Color32::TRANSPARENT
    }
}

/// Keeps a view's own state, such as a filter, for as long as the document is open.
pub fn remembered<State, R>(
    ui: &mut Ui,
    name: &str,
    contents: impl FnOnce(&mut Ui, &mut State) -> R,
) -> R
where
    State: Clone + Default + Send + Sync + 'static,
{
    let id = ui.scope_id().with(name);
    let mut state = ui.data_mut(|data| data.remove_temp(id)).unwrap_or_default();
    let result = contents(ui, &mut state);
    ui.data_mut(|data| data.insert_temp(id, state));
    result
}

/// From the first end to the second, drawn aside by `bend`.
pub fn arrow(painter: &Painter, [from, to]: [Pos2; 2], bend: Vec2, stroke: Stroke) {
    const HEAD: f32 = 6.;
    // The middle of a quadratic Bézier curve lies half way from the chord to the control point.
    let control = from.lerp(to, 0.5) + bend * 2.;
    let points = [from, control, to];
    let is_closed = false;
    painter.add(QuadraticBezierShape::from_points_stroke(
        points,
        is_closed,
        Color32::TRANSPARENT,
        stroke,
    ));
    let back = (control - to).normalized() * HEAD;
    let head = vec![to, to + back + back.rot90() / 2., to + back - back.rot90() / 2.];
    painter.add(Shape::convex_polygon(head, stroke.color, Stroke::NONE));
}
