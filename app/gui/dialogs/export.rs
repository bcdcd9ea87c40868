//! Asks where to save a file, and for a report, in which format.

use std::path::PathBuf;

use egui::Ui;

use super::path_field::{ExistingFileWarning, PathField, PathPurpose};
use super::{Form, FormAnswer};
use crate::gui::command::Command;
use crate::gui::document::Document;
use crate::gui::product::Product;
use crate::gui::saving::repair_options;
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
    existing: ExistingFileWarning,
    remark: Option<&'static str>,
}

impl ExportForm {
    /// There is none before the first report.
    pub fn new(document: &Document, product: Product) -> Option<Self> {
        let beside_stream = PathBuf::from(document.stream.name()).with_extension(product.ending());
        let path = std::path::absolute(&beside_stream).unwrap_or(beside_stream);
        let is_preliminary = document.checking.checked.as_ref()?.headers_only;
        let repair = repair_options(document);
        let has_tried_values = repair.bit_rate_bps.is_some() || repair.cpb_size_bits.is_some();
        let remark = match product {
            Product::Report(_) if is_preliminary => Some(
                "Until the pictures have been checked, the report covers the headers only, and \
                 says so.",
            ),
            Product::Repaired if has_tried_values => Some(
                "The copy signals the bit rate and buffer size that you tried. The VPS signals \
                 more if its delays need that.",
            ),
            Product::Repaired => {
                Some("The copy signals rates, buffers, delays and levels that are chosen to fit.")
            }
            _ => None,
        };
        Some(Self {
            product,
            file: PathField::new("Save as", PathPurpose::Write, Some(&path)).focused(),
            existing: ExistingFileWarning::default(),
            remark,
        })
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

    fn show(&mut self, ui: &mut Ui) -> Option<FormAnswer> {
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
        let is_new_path = self.existing.look_up(path.clone());
        if is_new_path
            && let Product::Report(chosen) = &mut self.product
            && let Some(format) = path.as_deref().and_then(ReportFormat::of_path)
        {
            *chosen = format;
        }
        self.existing.show(ui);
        if let Some(remark) = self.remark {
            ui.weak(remark);
        }
        None
    }

    fn acceptance(&self) -> (&'static str, Option<Command>) {
        let command = self.file.path().map(|path| Command::Export { product: self.product, path });
        (if self.existing.exists { "Replace" } else { "Save" }, command)
    }
}
