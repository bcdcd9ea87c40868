//! Steps through the pictures at their own rate, or as fast as they can be decoded if that is
//! slower.

use std::time::{Duration, Instant};

use nalyze_codec::StreamInfo;

use super::{Pictures, Selection};
use crate::gui::command::Select;

const USUAL_RATE_HZ: f64 = 25.;

#[derive(Default)]
pub struct Playback {
    /// When the next step is due. `None` while it rests.
    due: Option<Instant>,
}

impl Playback {
    /// It stops by itself at the last picture, and at one that cannot be shown.
    pub fn update(
        &mut self,
        ctx: &egui::Context,
        is_playing: &mut bool,
        selection: &mut Selection,
        pictures: &Pictures,
        info: &StreamInfo,
    ) {
        let is_at_end = selection.position.is_some() && selection.following().is_empty();
        let has_failed = matches!(pictures.shown, Some(Err(_)));
        *is_playing &=
            !(has_failed || selection.picture.is_none() || is_at_end && self.due.is_some());
        let Some(picture) = selection.picture.filter(|_| *is_playing) else {
            return self.due = None;
        };
        let rate = info
            .layers
            .iter()
            .find(|layer| layer.id == selection.layer)
            .and_then(|layer| layer.frame_rate);
        let hertz = rate.map(|rate| f64::from(rate.numerator) / f64::from(rate.denominator));
        let period = Duration::from_secs_f64(
            hertz.filter(|it| (1.0..=1000.).contains(it)).unwrap_or(USUAL_RATE_HZ).recip(),
        );
        let now = Instant::now();
        match self.due {
            None => {
                self.due = Some(now + period);
                if is_at_end {
                    selection.apply(Select::Position(0));
                }
            }
            // The end of the decoding brings the next frame.
            Some(_) if !pictures.is_ready(picture.id) => return,
            Some(due) if due <= now => {
                self.due = Some((due + period).max(now));
                selection.apply(Select::Step(1));
            }
            Some(_) => {}
        }
        ctx.request_repaint_after(
            self.due.map_or(period, |due| due.saturating_duration_since(now)),
        );
    }
}
