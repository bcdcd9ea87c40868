//! The window, driven as a user drives it, with no display and no graphics card.

mod dsc;
mod files;
mod picture;
mod rasterizer;
mod selection;
mod settings;
mod snapshots;
mod verdict;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::os::OperatingSystem;
use egui::{Key, Modifiers, Pos2, Vec2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use nalyze::{Source, Window};

use crate::rasterizer::Rasterizer;

const WINDOW_SIZE: Vec2 = vec2(1280., 720.);

/// An open window, and the means to use it.
struct Session {
    harness: Harness<'static, Option<Window>>,
    rasterizer: Rasterizer,
}

fn fixture(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures").join(name)
}

impl Session {
    fn of(name: &str) -> Self {
        Self::start(Source::file(fixture(name)))
    }

    fn start(source: Source) -> Self {
        Self::with_settings(source, None)
    }

    fn with_settings(source: Source, file: Option<PathBuf>) -> Self {
        Self::with_size(source, file, WINDOW_SIZE)
    }

    fn with_size(source: Source, file: Option<PathBuf>, size: Vec2) -> Self {
        let show = move |ui: &mut egui::Ui, window: &mut Option<Window>| {
            let open = || Window::new(ui.ctx(), source.clone(), None, file.clone());
            window.get_or_insert_with(open).show(ui);
        };
        let rasterizer = Rasterizer::default();
        let harness = Harness::builder()
            .with_size(size)
            .with_os(OperatingSystem::Nix)
            .with_max_steps(1000)
            .renderer(rasterizer.clone())
            .build_ui_state(show, None);
        let mut session = Self { harness, rasterizer };
        session.settle();
        session
    }

    /// Opens a combo box, and clicks one of its entries.
    fn pick(&mut self, chooser: &str, choice: &str) {
        self.click(chooser);
        self.click(choice);
    }

    /// Runs frames until all work has ended and its results are drawn.
    fn settle(&mut self) {
        let deadline = Instant::now() + Duration::from_secs(120);
        // A result can bring up a view that asks for more work.
        let mut idle_frames = 0;
        while idle_frames < 4 {
            assert!(Instant::now() < deadline, "the window stays busy");
            self.harness.step();
            idle_frames += 1;
            if self.harness.state().as_ref().is_some_and(Window::is_busy) {
                idle_frames = 0;
                std::thread::sleep(Duration::from_millis(5));
            }
        }
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        self.harness.get_by_label(label).click();
        self.settle();
    }

    #[track_caller]
    fn click_part(&mut self, label: &str) {
        self.harness.get_by_label_contains(label).click();
        self.settle();
    }

    fn click_at(&mut self, position: Pos2) {
        self.harness.hover_at(position);
        self.harness.step();
        for pressed in [true, false] {
            let button = egui::PointerButton::Primary;
            let modifiers = Modifiers::NONE;
            self.harness.event(egui::Event::PointerButton {
                pos: position,
                button,
                pressed,
                modifiers,
            });
        }
        self.settle();
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.harness.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Types over what is selected in the field that has the keyboard.
    fn type_path(&mut self, path: &Path) {
        self.harness.event(egui::Event::Text(path.display().to_string()));
        self.settle();
    }

    fn texts(&self) -> Vec<String> {
        let nodes = self.harness.root().children_recursive().map(|node| node.accesskit_node());
        nodes.filter_map(|node| node.label().or(node.value())).collect()
    }

    fn shows(&self, text: &str) -> bool {
        self.texts().iter().any(|shown| shown.replace('\u{a0}', " ").contains(text))
    }

    #[track_caller]
    fn assert_shows(&self, text: &str) {
        assert!(self.shows(text), "{text:?} is not among {:#?}", self.texts());
    }
}
