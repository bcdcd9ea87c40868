//! The design tokens of `assets/theme.ron`, and the style that they make.

use std::sync::LazyLock;

use egui::{
    Color32, CornerRadius, FontDefinitions, FontFamily, Frame, Margin, Stroke, Style, TextStyle,
    Theme, Visuals, vec2,
};
use nalyze_codec::{Severity, SliceType, TestVerdict, Verdict};
use serde::Deserialize;

pub static TOKENS: LazyLock<Tokens> = LazyLock::new(|| {
    ron::from_str(include_str!("../../assets/theme.ron"))
        .expect("the built-in theme is well-formed")
});

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Tokens {
    text_size: f32,
    small_text_size: f32,
    heading_size: f32,
    pub gap: f32,
    pub corner_radius: u8,
    dark: Palette,
    light: Palette,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Palette {
    panel: Rgb,
    pub bar: Rgb,
    /// Behind pictures and plots.
    pub canvas: Rgb,
    control: Rgb,
    border: Rgb,
    text: Rgb,
    weak_text: Rgb,
    selection: Rgb,
    pub accent: Rgb,
    pub good: Rgb,
    pub caution: Rgb,
    pub bad: Rgb,
    /// The bars of I, P and B pictures, and the curve over them.
    intra: Rgb,
    predicted: Rgb,
    bipredicted: Rgb,
    pub qp: Rgb,
}

#[derive(Clone, Copy, Deserialize)]
pub struct Rgb(u8, u8, u8);

impl From<Rgb> for Color32 {
    fn from(Rgb(red, green, blue): Rgb) -> Self {
        Self::from_rgb(red, green, blue)
    }
}

pub fn install(ctx: &egui::Context) {
    // The monospace font has the arrows and shapes that the other lacks.
    let mut fonts = FontDefinitions::default();
    let monospace = fonts.families.get(&FontFamily::Monospace).and_then(|names| names.first());
    if let Some(monospace) = monospace.cloned() {
        fonts.families.entry(FontFamily::Proportional).or_default().push(monospace);
    }
    ctx.set_fonts(fonts);
    for theme in [Theme::Dark, Theme::Light] {
        ctx.style_mut_of(theme, |style| {
            TOKENS.apply(style);
            palette(&style.visuals).apply(&mut style.visuals);
        });
    }
}

pub fn palette(visuals: &Visuals) -> &'static Palette {
    if visuals.dark_mode { &TOKENS.dark } else { &TOKENS.light }
}

/// The space between the edge of a pane or a bar and what it holds.
pub fn padding() -> Frame {
    Frame::new().inner_margin(Margin::symmetric(TOKENS.gap as i8, (TOKENS.gap / 2.) as i8))
}

impl Tokens {
    fn apply(&self, style: &mut Style) {
        for (kind, font) in &mut style.text_styles {
            font.size = match kind {
                TextStyle::Heading => self.heading_size,
                TextStyle::Small | TextStyle::Monospace => self.small_text_size,
                _ => self.text_size,
            };
        }
        style.spacing.item_spacing = vec2(self.gap, self.gap / 2.);
        style.spacing.button_padding = vec2(self.gap, self.gap / 4.);
        style.spacing.scroll = egui::style::ScrollStyle::thin();
        style.visuals.widgets.inactive.corner_radius = CornerRadius::same(self.corner_radius);
    }
}

impl Palette {
    fn apply(&self, visuals: &mut Visuals) {
        visuals.panel_fill = self.panel.into();
        visuals.window_fill = self.panel.into();
        visuals.window_stroke = Stroke::new(1., self.border);
        visuals.extreme_bg_color = self.canvas.into();
        let behind_text_fields = if visuals.dark_mode { self.canvas } else { self.bar };
        visuals.text_edit_bg_color = Some(behind_text_fields.into());
        visuals.weak_text_color = Some(self.weak_text.into());
        visuals.error_fg_color = self.bad.into();
        visuals.warn_fg_color = self.caution.into();
        visuals.selection.bg_fill = self.selection.into();
        visuals.selection.stroke.color = self.text.into();
        let widgets = &mut visuals.widgets;
        widgets.noninteractive.bg_stroke.color = self.border.into();
        widgets.noninteractive.fg_stroke.color = self.text.into();
        widgets.inactive.fg_stroke.color = self.text.into();
        widgets.inactive.bg_fill = self.control.into();
        widgets.inactive.weak_bg_fill = self.control.into();
    }

    pub fn of_verdict(&self, verdict: Verdict) -> Rgb {
        match verdict {
            Verdict::Conforms => self.good,
            Verdict::Violates => self.bad,
            Verdict::Incomplete => self.caution,
        }
    }

    pub fn of_test(&self, verdict: TestVerdict) -> Rgb {
        match verdict {
            TestVerdict::Passes => self.good,
            TestVerdict::Fails => self.bad,
            _ => self.weak_text,
        }
    }

    pub fn of_slice(&self, kind: SliceType) -> Rgb {
        match kind {
            SliceType::I => self.intra,
            SliceType::P => self.predicted,
            SliceType::B => self.bipredicted,
        }
    }

    pub fn of_severity(&self, severity: Severity) -> Rgb {
        match severity {
            Severity::Error => self.bad,
            Severity::Warning => self.caution,
            Severity::Note => self.weak_text,
        }
    }
}
