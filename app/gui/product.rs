//! The kinds of file that the window can save.

use nalyze_codec::{ExtractedLayers, TemporalId};

use crate::report::ReportFormat;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    Report(ReportFormat),
    Plot(PlotKind),
    /// As it is shown, with its overlays.
    Picture,
    Repaired,
    Extracted(ExtractedLayers, TemporalId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlotKind {
    Timeline,
    Cpb,
    Dpb,
    RateBuffer,
    TradeOff,
    Statistics,
    Comparison,
}

impl Product {
    /// What is saved, as part of a sentence.
    pub fn name(self) -> &'static str {
        match self {
            Self::Report(_) => "the report",
            Self::Plot(_) => "the plot's values",
            Self::Picture => "the picture",
            Self::Repaired => "the repaired copy",
            Self::Extracted(..) => "the sub-bitstream",
        }
    }

    /// What takes the place of the stream's extension in the name that is proposed.
    pub fn ending(self) -> String {
        match self {
            Self::Report(format) => format!("report.{}", format.extension()),
            Self::Plot(plot) => format!("{plot:?}.csv").to_lowercase(),
            Self::Picture => "png".to_owned(),
            Self::Repaired => "repaired.265".to_owned(),
            Self::Extracted(ExtractedLayers::OutputLayerSet(set), _) => format!("ols{set}.265"),
            Self::Extracted(..) => "extracted.265".to_owned(),
        }
    }
}
