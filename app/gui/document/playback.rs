//! Steps through the pictures at their own rate, or as fast as they can be decoded if that is
//! slower.

use std::time::{Duration, Instant};

use nalyze_codec::{LayerId, StreamInfo};

use super::pictures::PictureWorker;
use crate::gui::selection::{Select, Selection};

/// For a stream that signals no frame rate, or one outside [`PLAUSIBLE_RATES_HZ`].
const USUAL_RATE_HZ: f64 = 25.;
const PLAUSIBLE_RATES_HZ: std::ops::RangeInclusive<f64> = 1.0..=1000.;

#[derive(Default)]
pub struct Playback {
    /// When the next step is due. `None` while paused.
    due: Option<Instant>,
}

impl Playback {
    /// It stops by itself at the last picture, and at one that cannot be shown.
    pub fn update(
        &mut self,
        ctx: &egui::Context,
        is_playing: &mut bool,
        selection: &mut Selection,
        pictures: &PictureWorker,
        info: &StreamInfo,
    ) {
        let is_at_end = selection.position.is_some() && selection.following().is_empty();
        let has_failed = matches!(pictures.shown, Some(Err(_)));
        // Playback that starts on the last picture rewinds instead.
        let has_finished = is_at_end && self.due.is_some();
        if has_failed || has_finished || selection.picture.is_none() {
            *is_playing = false;
        }
        let Some(picture) = selection.picture_id().filter(|_| *is_playing) else {
            self.due = None;
            return;
        };

        let period = frame_period(info, selection.layer);
        let now = Instant::now();
        let due = match self.due {
            None => {
                if is_at_end {
                    selection.apply(Select::Position(0));
                }
                now + period
            }
            // The job asks for a repaint when the picture is decoded.
            Some(_) if !pictures.is_ready(picture) => return,
            Some(due) if due <= now => {
                selection.apply(Select::Step(1));
                (due + period).max(now)
            }
            Some(due) => due,
        };
        self.due = Some(due);
        ctx.request_repaint_after(due.saturating_duration_since(now));
    }
}

fn frame_period(info: &StreamInfo, layer: LayerId) -> Duration {
    let signalled = info.layers.iter().find(|own| own.id == layer).and_then(|own| own.frame_rate);
    let hertz = signalled
        .map(|rate| f64::from(rate.numerator) / f64::from(rate.denominator))
        .filter(|hertz| PLAUSIBLE_RATES_HZ.contains(hertz))
        .unwrap_or(USUAL_RATE_HZ);
    Duration::from_secs_f64(hertz.recip())
}
