//! The window. Views draw a [`document::Document`] and send [`command::Command`]s; jobs on other
//! threads do the rest.
//!
//! A module imports only from those on the lines below its own:
//!
//! ```text
//! window
//! bars layout menu
//! dialogs views
//! saving widgets
//! document shortcuts
//! command
//! selection settings
//! arrangement capabilities
//! camera display job notice pane product texture theme watch
//! ```
//!
//! Only [`capabilities`] asks which codec a file holds.

mod arrangement;
mod bars;
mod camera;
mod capabilities;
mod command;
mod dialogs;
mod display;
mod document;
mod job;
mod layout;
mod menu;
mod notice;
mod pane;
mod product;
mod saving;
mod selection;
mod settings;
mod shortcuts;
mod texture;
mod theme;
mod views;
mod watch;
mod widgets;
mod window;

use std::num::NonZeroUsize;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::{Result, anyhow, ensure};
pub use window::Window;

use crate::source::Source;

/// Shows the window until it is closed. An error is a clause that says why there can be none.
pub fn run(source: Source, threads: Option<NonZeroUsize>) -> Result<()> {
    ensure!(has_display(), "there is no display");
    let viewport = egui::ViewportBuilder::default()
        .with_app_id("nalyze")
        .with_inner_size([1280., 800.])
        .with_min_inner_size([800., 520.])
        .with_icon(eframe::icon_data::from_png_bytes(include_bytes!("../../assets/icon.png"))?);
    let options = eframe::NativeOptions { viewport, ..Default::default() };

    // winit panics when a system library is missing. Until the window is up, that is one more
    // reason to have none.
    static IS_UP: AtomicBool = AtomicBool::new(false);
    let report_panic = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if IS_UP.load(Relaxed) {
            report_panic(panic);
        }
    }));
    let create: eframe::AppCreator<'_> = Box::new(|creation| {
        IS_UP.store(true, Relaxed);
        let settings_file = settings::Settings::usual_path();
        Ok(Box::new(Window::new(&creation.egui_ctx, source, threads, settings_file)))
    });
    let outcome =
        panic::catch_unwind(AssertUnwindSafe(|| eframe::run_native("nalyze", options, create)));
    let was_up = IS_UP.swap(true, Relaxed);
    let cause = match outcome {
        Ok(Ok(())) => return Ok(()),
        Err(panic) if was_up => panic::resume_unwind(panic),
        Err(panic) => panic
            .downcast_ref::<String>()
            .cloned()
            .unwrap_or_else(|| "the toolkit failed".to_owned()),
        Ok(Err(error)) => error.to_string(),
    };
    // Before the last colon stand the toolkit's source file and line.
    let reason = cause.rsplit(": ").next().unwrap_or(&cause);
    Err(anyhow!("the display cannot be used ({reason})"))
}

fn has_display() -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    cfg!(any(windows, target_os = "macos"))
        || ["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set)
}

impl eframe::App for Window {
    fn ui(&mut self, ui: &mut egui::Ui, _frame: &mut eframe::Frame) {
        self.show(ui);
    }
}
