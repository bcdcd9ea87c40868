//! Decodes pictures and makes them ready to draw. It is work for jobs, which take turns.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use egui::{Color32, ColorImage};
use nalyze_codec::{PictureBrowser, PictureId, Progress, Stream};

use super::comparing::Compared;
use crate::compare::{Pair, Raster};
use crate::gui::texture::Texture;
use crate::overlay::{Legend, Look, Overlay, Scene, Stage, qp_span};

/// So many images are kept for their memory. New memory for a 4K image takes as long as filling it.
const SPARE_IMAGES: usize = 2;

/// What is to be shown.
#[derive(Clone, PartialEq)]
pub struct Request {
    pub selected: PictureId,
    /// With the selected one.
    pub pictures: Vec<PictureId>,
    pub look: Look,
    /// What [`Stage::Difference`] is taken from.
    pub compared: Option<Arc<Compared>>,
    /// For all pictures that are kept decoded.
    pub budget_bytes: usize,
}

#[derive(Clone)]
pub struct Shown {
    pub is_selected: bool,
    pub scene: Arc<Scene>,
    pub legends: Vec<Legend>,
    /// Covers the visible area.
    pub pixels: Texture,
    /// Covers the coded area.
    pub tint: Option<Texture>,
}

#[derive(Clone)]
pub struct SharedMaker(Arc<Mutex<Maker>>);

pub struct Maker {
    pub own: PictureBrowser,
    /// That of the stream which it is compared with, and the comparison that it belongs to.
    other: Option<PictureBrowser>,
    compared: Option<Arc<Compared>>,
    /// Each is free again once it has gone to the graphics card.
    spares: Vec<Arc<ColorImage>>,
}

impl SharedMaker {
    pub fn new(stream: &Stream, threads: Option<NonZeroUsize>) -> Self {
        let maker =
            Maker { own: stream.browser(threads), other: None, compared: None, spares: Vec::new() };
        Self(Arc::new(Mutex::new(maker)))
    }

    pub fn lock(&self) -> MutexGuard<'_, Maker> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Maker {
    /// By rising layer. It takes over the pixels of `before` where they are the same.
    pub fn make(
        &mut self,
        ctx: &egui::Context,
        request: &Request,
        before: &[Shown],
        progress: &Progress,
    ) -> Result<Vec<Shown>> {
        let mut all = Vec::new();
        for &id in &request.pictures {
            let is_selected = id == request.selected;
            let scene = match self.scene(id, request, progress) {
                // A layer that cannot be decoded does not hide the others.
                Err(error)
                    if !is_selected
                        && matches!(
                            error.downcast_ref(),
                            Some(nalyze_codec::Error::Unsupported(_))
                        ) =>
                {
                    continue;
                }
                scene => scene?,
            };
            let is_alike = |old: &&Shown| {
                old.scene.frame.id() == id && old.scene.look.has_pixels_of(scene.look)
            };
            let kept =
                before.iter().find(is_alike).filter(|_| scene.look.stage != Stage::Difference);
            let pixels = kept
                .map_or_else(|| Texture::new(ctx, self.pixels(&scene)), |old| old.pixels.clone());
            let tint = scene.tint().map(|tint| Texture::new(ctx, tint.into()));
            all.push(Shown {
                is_selected,
                legends: scene.legends(),
                scene: scene.into(),
                pixels,
                tint,
            });
        }
        Ok(all)
    }

    fn pixels(&mut self, scene: &Scene) -> Arc<ColorImage> {
        let free = self.spares.iter().position(|image| Arc::strong_count(image) == 1);
        let memory: Option<Vec<Color32>> =
            free.and_then(|at| Some(Arc::into_inner(self.spares.remove(at))?.pixels));
        let image = Arc::new(scene.pixels_in(memory.unwrap_or_default()));
        self.spares.extend((self.spares.len() < SPARE_IMAGES).then(|| Arc::clone(&image)));
        image
    }

    /// A picture that was not compared is shown as it is in place of its difference.
    fn scene(&mut self, id: PictureId, request: &Request, progress: &Progress) -> Result<Scene> {
        if self.compared != request.compared {
            self.other = None;
            self.compared = request.compared.clone();
        }
        self.other = self.other.take().or_else(|| self.compared.as_ref()?.other.browser());
        let share = request.budget_bytes / (1 + usize::from(self.other.is_some()));
        for browser in self.other.iter_mut().chain([&mut self.own]) {
            browser.set_budget_bytes(share);
        }

        let mut look = request.look;
        // Pictures side by side share a legend.
        if request.pictures.len() > 1 && look.overlays.contains(Overlay::Qp) {
            let frames: Vec<_> = request
                .pictures
                .iter()
                .filter_map(|&id| self.own.picture(id, progress).ok())
                .collect();
            look.qp_span = qp_span(&frames);
        }
        let frame = look.stage.decode(&mut self.own, id, progress)?;
        let mut difference = None;
        if look.stage == Stage::Difference {
            if let Some((compared, number)) =
                self.compared.as_ref().and_then(|it| Some((it, it.number_of(id)?)))
            {
                let other = compared.other.picture(number, self.other.as_mut(), progress)?;
                difference = Pair::new(Raster::of_frame(frame.clone()), other)?.difference();
            }
            look.stage = if difference.is_some() { Stage::Difference } else { Stage::Final };
        }
        let mut scene = Scene::new(frame, look);
        scene.samples = difference.unwrap_or(scene.samples);
        Ok(scene)
    }
}
