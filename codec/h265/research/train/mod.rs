//! Makes the trained tables: it encodes pictures with the tables so far, fits new ones to what was
//! chosen, and repeats.

pub(super) mod eigen;
pub(super) mod residuals;
mod statistics;

use self::statistics::Statistics;
use super::encode::Coder;
use super::settings::ResearchTools;
use super::{Macroblock, Tables};
use crate::error::Result;
use crate::picture::research::{ResearchMode, ResearchScan, ResearchTransform};

/// What a pass shows each macroblock to.
pub(crate) type Observer<'a> = &'a mut dyn FnMut(&mut Coder, &Macroblock);

/// What is fitted after a pass, beside the scans of its transform and its contexts.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fit {
    Nothing,
    /// The weights, and the transforms that have not had a pass of their own yet.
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
    mut encode: impl FnMut(ResearchTools, &Tables, Observer) -> Result<()>,
) -> Result<String> {
    let mut tables = Tables::untrained();
    let mut pass = |tools: ResearchTools, tables: &mut Tables| {
        let mut statistics = Statistics::new();
        encode(tools, tables, &mut |coder, macroblock| statistics.observe(coder, macroblock))?;
        let sets = &mut tables.contexts[2 * usize::from(tools.bidirectional_modes)..];
        for (values, kind) in sets.iter_mut().zip([false, true]) {
            statistics.fit_contexts(kind, values);
        }
        Result::Ok(statistics)
    };
    let all = ResearchTools { scan: ResearchScan::Trained, pcm: None, ..ResearchTools::default() };
    for (transform, fit) in PASSES {
        let statistics = pass(ResearchTools { transform, ..all }, &mut tables)?;
        tables.scans[transform as usize] = statistics.scans();
        refit(&mut tables, &statistics, transform, fit);
    }
    // The baseline gets contexts of its own, so that it is not held back by those of the tools.
    let transform = ResearchTransform::Integer;
    let scan = ResearchScan::ZigZag;
    tables.contexts = [2, 3, 2, 3].map(|set| tables.contexts[set].clone());
    pass(
        ResearchTools {
            bidirectional_modes: false,
            neighbour_mode_coding: false,
            transform,
            scan,
            ..all
        },
        &mut tables,
    )?;
    Ok(tables.into_text())
}

fn refit(tables: &mut Tables, statistics: &Statistics, transform: ResearchTransform, fit: Fit) {
    let fits = |other| fit == Fit::All || fit != Fit::Nothing && transform == other;
    for (size, mode) in
        (0..2).flat_map(|size| (0..ResearchMode::COUNT).map(move |mode| (size, ResearchMode(mode))))
    {
        let number = usize::from(mode.0);
        let residuals = &statistics.residuals[size][usize::from(mode.0)];
        if mode.parts().is_some() && matches!(fit, Fit::All | Fit::WeightsAndTransform) {
            tables.weights[size][number - usize::from(ResearchMode::SIMPLE)] = residuals.weights();
        }
        if mode.is_directional() && fits(ResearchTransform::Separable) {
            tables.separable[size][number] = residuals.separable();
        }
        if mode.is_directional() && fits(ResearchTransform::NonSeparable) {
            tables.non_separable[size][number] = residuals.non_separable();
        }
    }
}
