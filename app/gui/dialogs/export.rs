//! Asks where to save a file, and for a report, in which format.

use std::path::PathBuf;

use egui::Ui;

use super::path_field::{PathField, Purpose};
use super::{Answer, Form};
use crate::gui::command::Command;
use crate::gui::document::Document;
use crate::gui::saving::{Product, repair_options};
use crate::report::ReportFormat;

const FORMATS: [(ReportFormat, &str); 5] = [
    (ReportFormat::Html, "HTML"),
    (ReportFormat::Text, "Text"),
    (ReportFormat::Json, "JSON"),
    (ReportFormat::Ron, "RON"),
    (ReportFormat::Junit, "JUnit"),
];

pub struct ExportForm {
    product: Product,
    file: PathField,
    /// The path that was last looked up, and whether a file is there.
    looked_up: Option<(PathBuf, bool)>,
    remark: Option<&'static str>,
}

impl ExportForm {
    /// There is none before the first report.
    pub fn new(document: &Document, product: Product) -> Option<Self> {
        let beside_stream = PathBuf::from(document.stream.name()).with_extension(product.ending());
        let path = std::path::absolute(&beside_stream).unwrap_or(beside_stream);
        let is_preliminary = document.checking.checked.as_ref()?.headers_only;
        let repair = repair_options(document);
        let remark = match product {
            Product::Report(_) if is_preliminary => Some(
                "Until the pictures have been checked, the report covers the headers only, and says so.",
            ),
            Product::Repaired if repair.bit_rate_bps.or(repair.cpb_size_bits).is_some() => Some(
                "The copy signals the rate and buffer that you tried, or in the VPS more if its delays need that.",
            ),
            Product::Repaired => {
                Some("The copy signals rates, buffers, delays and levels that are chosen to fit.")
            }
            _ => None,
        };
        Some(Self {
            product,
            file: PathField::new("Save as", Purpose::Write, Some(&path)).focused(),
            looked_up: None,
            remark,
        })
    }

    fn replaces_a_file(&self) -> bool {
        self.looked_up.as_ref().is_some_and(|&(_, exists)| exists)
    }
}

impl Form for ExportForm {
    fn title(&self) -> &'static str {
        match self.product {
            Product::Report(_) => "Export the report",
            Product::Plot(_) => "Export the plot as CSV",
            Product::Picture => "Export the picture as PNG",
            Product::Repaired => "Save a repaired copy",
            Product::Extracted(..) => "Extract a sub-bitstream",
        }
    }

    fn show(&mut self, ui: &mut Ui) -> Option<Answer> {
        if let Product::Report(chosen) = &mut self.product {
            ui.horizontal(|ui| {
                for (format, name) in FORMATS {
                    if ui.radio_value(chosen, format, name).changed()
                        && let Some(path) = self.file.path()
                    {
                        self.file.set(path.with_extension(format.extension()));
                    }
                }
            });
        }
        self.file.show(ui);
        let path = self.file.path();
        if path.as_ref() != self.looked_up.as_ref().map(|(path, _)| path) {
            if let Product::Report(chosen) = &mut self.product {
                *chosen = path.as_deref().and_then(ReportFormat::of_path).unwrap_or(*chosen);
            }
            self.looked_up = path.map(|path| (path.clone(), path.is_file()));
        }
        if self.replaces_a_file() {
            ui.colored_label(ui.visuals().warn_fg_color, "A file of this name exists.");
        }
        if let Some(remark) = self.remark {
            ui.weak(remark);
        }
        None
    }

    fn acceptance(&self) -> (&'static str, Option<Command>) {
        let command = self.file.path().map(|path| Command::Export { product: self.product, path });
        (if self.replaces_a_file() { "Replace" } else { "Save" }, command)
    }
}
