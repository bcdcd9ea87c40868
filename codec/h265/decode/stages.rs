//! Turns what was recorded while a picture was decoded into its public [`Stages`].

use crate::frame::Frame;
use crate::frame::stages::Stages;
use crate::h265::coding::planes::Pools;
use crate::h265::coding::reconstruction::StageRecord;

impl Stages {
    pub(super) fn new(record: StageRecord, finished: &Frame, pools: &Pools) -> Self {
        let format = finished.format();
        let to_frame = |planes: Vec<Vec<u16>>| {
            let planes = pools.draw_at_depth(&format, |component, y, row| {
                row.copy_from_slice(&planes[component][y * row.len()..][..row.len()]);
            });
            Frame { planes, ..finished.clone() }
        };
        Self {
            prediction: to_frame(record.prediction),
            residual: record.residual,
            unfiltered: to_frame(record.unfiltered),
            levels: record.levels,
        }
    }
}
