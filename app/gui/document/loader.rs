//! Decodes pictures and makes them ready to draw. It is work for jobs, which take turns.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use anyhow::Result;
use egui::{Color32, ColorImage};
use nalyze_codec::{Frame, PictureBrowser, PictureId, Progress, Stream};

use super::comparing::LayerComparison;
use crate::compare::{Pair, Raster};
use crate::gui::texture::Texture;
use crate::overlay::{Legend, Look, Scene, Stage, StageSamples, qp_span};

/// How many image buffers are kept for reuse. Allocating one for 4K takes as long as filling it.
const SPARE_IMAGES: usize = 2;

/// What is to be shown.
#[derive(Clone, PartialEq)]
pub struct PictureRequest {
    pub selected: PictureId,
    /// The selected one, and those that stand beside it.
    pub pictures: Vec<PictureId>,
    pub look: Look,
    /// What [`Stage::Difference`] is taken from.
    pub compared: Option<Arc<LayerComparison>>,
    /// For all pictures that are kept decoded.
    pub budget_bytes: usize,
}

/// A picture that is ready to draw.
#[derive(Clone)]
pub struct ShownPicture {
    pub is_selected: bool,
    pub scene: Arc<Scene>,
    pub legends: Vec<Legend>,
    /// Covers the visible area.
    pub pixels: Texture,
    /// Covers the coded area.
    pub tint: Option<Texture>,
}

#[derive(Clone)]
pub struct SharedLoader(Arc<Mutex<PictureLoader>>);

pub struct PictureLoader {
    pub own: PictureBrowser,
    /// That of the stream which it is compared with, and the comparison that it belongs to.
    other: Option<PictureBrowser>,
    compared: Option<Arc<LayerComparison>>,
    /// Each is free again once it has gone to the graphics card.
    spares: Vec<Arc<ColorImage>>,
}

impl SharedLoader {
    pub fn new(stream: &Stream, threads: Option<NonZeroUsize>) -> Self {
        let own = stream.browser(threads);
        let loader = PictureLoader { own, other: None, compared: None, spares: Vec::new() };
        Self(Arc::new(Mutex::new(loader)))
    }

    pub fn lock(&self) -> MutexGuard<'_, PictureLoader> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl PictureLoader {
    /// By rising layer. It reuses the pixels of `before` where they are the same.
    pub fn load(
        &mut self,
        ctx: &egui::Context,
        request: &PictureRequest,
        before: &[ShownPicture],
        progress: &Progress,
    ) -> Result<Vec<ShownPicture>> {
        let mut all = Vec::new();
        for &id in &request.pictures {
            let is_selected = id == request.selected;
            let scene = match self.scene(id, request, progress) {
                Ok(scene) => scene,
                // A layer that cannot be decoded does not hide the others.
                Err(error) if !is_selected && is_unsupported(&error) => continue,
                Err(error) => return Err(error),
            };
            let pixels = match before.iter().find(|old| have_same_pixels(&old.scene, &scene)) {
                Some(old) => old.pixels.clone(),
                None => Texture::new(ctx, self.pixels(&scene)),
            };
            let tint = scene.tint().map(|tint| Texture::new(ctx, tint.into()));
            let legends = scene.legends();
            all.push(ShownPicture { is_selected, scene: scene.into(), legends, pixels, tint });
        }
        Ok(all)
    }

    fn pixels(&mut self, scene: &Scene) -> Arc<ColorImage> {
        let memory = self.take_spare().unwrap_or_default();
        let image = Arc::new(scene.pixels_in(memory));
        if self.spares.len() < SPARE_IMAGES {
            self.spares.push(Arc::clone(&image));
        }
        image
    }

    fn take_spare(&mut self) -> Option<Vec<Color32>> {
        let free = self.spares.iter().position(|image| Arc::strong_count(image) == 1)?;
        Arc::into_inner(self.spares.remove(free)).map(|image| image.pixels)
    }

    /// Opens the stream of the request's comparison, and divides the budget between the two.
    fn prepare_browsers(&mut self, request: &PictureRequest) {
        if self.compared != request.compared {
            self.compared = request.compared.clone();
            self.other = self.compared.as_ref().and_then(|compared| compared.other.browser());
        }
        let browsers = if self.other.is_some() { 2 } else { 1 };
        let share = request.budget_bytes / browsers;
        self.own.set_budget_bytes(share);
        if let Some(other) = &mut self.other {
            other.set_budget_bytes(share);
        }
    }

    /// A picture that was not compared is shown as it is in place of its difference.
    fn scene(
        &mut self,
        id: PictureId,
        request: &PictureRequest,
        progress: &Progress,
    ) -> Result<Scene> {
        self.prepare_browsers(request);

        let mut look = request.look;
        // Pictures side by side share a legend, and so the scale of a colour map.
        if request.pictures.len() > 1 && look.is_grey() {
            let ids = request.pictures.iter();
            let frames: Vec<_> =
                ids.filter_map(|&id| self.own.picture(id, progress).ok()).collect();
            look.qp_span = qp_span(&frames);
        }

        let frame = look.stage.decode(&mut self.own, id, progress)?;
        let mut difference = None;
        if look.stage == Stage::Difference {
            difference = self.difference(&frame, progress)?;
            if difference.is_none() {
                look.stage = Stage::Final;
            }
        }
        let mut scene = Scene::new(frame, look);
        if let Some(difference) = difference {
            scene.samples = difference;
        }
        Ok(scene)
    }

    fn difference(&mut self, frame: &Frame, progress: &Progress) -> Result<Option<StageSamples>> {
        let Some(compared) = &self.compared else { return Ok(None) };
        let Some(number) = compared.number_of(frame.id()) else { return Ok(None) };
        let other = compared.other.picture(number, self.other.as_mut(), progress)?;
        Ok(Pair::new(Raster::of_frame(frame.clone()), other)?.difference())
    }
}

fn is_unsupported(error: &anyhow::Error) -> bool {
    matches!(error.downcast_ref(), Some(nalyze_codec::Error::Unsupported(_)))
}

/// A difference may be that from another file than before.
fn have_same_pixels(old: &Scene, new: &Scene) -> bool {
    old.frame.id() == new.frame.id()
        && old.look.has_pixels_of(new.look)
        && new.look.stage != Stage::Difference
}
