//! Trains the tables: encodes pictures with the tables so far, fits new ones to the modes that were
//! chosen, and repeats.

pub(super) mod eigen;
pub(super) mod residuals;
mod statistics;

use self::statistics::TrainingStatistics;
use super::encode::MacroblockEncoder;
use super::settings::ResearchTools;
use super::{Macroblock, Tables};
use crate::error::Result;
use crate::picture::research::{ResearchMode, ResearchScan, ResearchTransform};

/// What a pass shows each macroblock to.
pub(crate) type MacroblockObserver<'a> = &'a mut dyn FnMut(&mut MacroblockEncoder, &Macroblock);

/// What is fitted after a pass, beside the scans of its transform and its contexts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Nothing,
    /// The weights and both trained transforms, before either has had a pass of its own.
    All,
    /// The weights and the pass's transform.
    WeightsAndTransform,
    Transform,
}

/// A mode is chosen for the blocks that its tables suit, so tables and choices settle over several
/// passes. The last pass of each transform changes no matrix and no weight, so that its scans are
/// those of the final ones.
const PASSES: [(ResearchTransform, Fit); 10] = [
    (ResearchTransform::Integer, Fit::All),
    (ResearchTransform::Integer, Fit::All),
    (ResearchTransform::NonSeparable, Fit::WeightsAndTransform),
    (ResearchTransform::NonSeparable, Fit::WeightsAndTransform),
    (ResearchTransform::NonSeparable, Fit::WeightsAndTransform),
    (ResearchTransform::Separable, Fit::Transform),
    (ResearchTransform::Separable, Fit::Transform),
    (ResearchTransform::Separable, Fit::Nothing),
    (ResearchTransform::Integer, Fit::Nothing),
    (ResearchTransform::NonSeparable, Fit::Nothing),
];

/// `encode` codes all training pictures with some tools and tables. Gives the text of the tables.
pub(crate) fn train(
    mut encode: impl FnMut(ResearchTools, &Tables, MacroblockObserver) -> Result<()>,
) -> Result<String> {
    let mut tables = Tables::untrained();
    let mut pass = |tools: ResearchTools, tables: &mut Tables| {
        let mut statistics = TrainingStatistics::new();
        encode(tools, tables, &mut |encoder, macroblock| statistics.observe(encoder, macroblock))?;
        let first_set = 2 * usize::from(tools.bidirectional_modes);
        statistics.fit_contexts(false, &mut tables.contexts[first_set]);
        statistics.fit_contexts(true, &mut tables.contexts[first_set + 1]);
        Result::Ok(statistics)
    };

    let all = ResearchTools { scan: ResearchScan::Trained, pcm: None, ..ResearchTools::default() };
    for (transform, fit) in PASSES {
        let statistics = pass(ResearchTools { transform, ..all }, &mut tables)?;
        tables.scans[transform as usize] = statistics.scans();
        refit(&mut tables, &statistics, transform, fit);
    }

    // The baseline gets contexts of its own, so that it is not held back by those of the tools.
    // They start as copies of those.
    tables.contexts[0] = tables.contexts[2].clone();
    tables.contexts[1] = tables.contexts[3].clone();
    let baseline = ResearchTools {
        bidirectional_modes: false,
        neighbour_mode_coding: false,
        transform: ResearchTransform::Integer,
        scan: ResearchScan::ZigZag,
        ..all
    };
    pass(baseline, &mut tables)?;
    Ok(tables.into_text())
}

fn refit(
    tables: &mut Tables,
    statistics: &TrainingStatistics,
    transform: ResearchTransform,
    fit: Fit,
) {
    let fits = |other| fit == Fit::All || (fit != Fit::Nothing && transform == other);
    for (size, by_mode) in statistics.residuals.iter().enumerate() {
        for (number, residuals) in by_mode.iter().enumerate() {
            let mode = ResearchMode(number as u8);
            if mode.parts().is_some() && matches!(fit, Fit::All | Fit::WeightsAndTransform) {
                tables.weights[size][number - usize::from(ResearchMode::SIMPLE)] =
                    residuals.weights();
            }
            if mode.is_directional() && fits(ResearchTransform::Separable) {
                tables.separable[size][number] = residuals.separable();
            }
            if mode.is_directional() && fits(ResearchTransform::NonSeparable) {
                tables.non_separable[size][number] = residuals.non_separable();
            }
        }
    }
}
