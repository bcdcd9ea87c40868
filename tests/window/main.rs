//! The window, driven as a user drives it, with no display and no graphics card.

mod dsc;
mod files;
mod habits;
mod picture;
mod verdict;
mod workbench;

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use egui::{Key, Modifiers, Pos2};
use egui_kittest::Harness;
use egui_kittest::kittest::{NodeT, Queryable};
use nalyze::{Source, Window};

struct Session(Harness<'static, Option<Window>>);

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
        let show = move |ui: &mut egui::Ui, window: &mut Option<Window>| {
            window
                .get_or_insert_with(|| Window::new(ui.ctx(), source.clone(), None, file.clone()))
                .show(ui);
        };
        let mut session = Self(
            Harness::builder()
                .with_size([1280., 720.])
                .with_max_steps(1000)
                .build_ui_state(show, None),
        );
        session.settle();
        session
    }

    /// Runs frames until all work has ended and its results are drawn.
    fn settle(&mut self) {
        let deadline = Instant::now() + Duration::from_secs(120);
        // A result can bring up a view that asks for more work.
        let mut idle_frames = 0;
        while idle_frames < 4 {
            assert!(Instant::now() < deadline, "the window stays busy");
            self.0.step();
            idle_frames += 1;
            if self.0.state().as_ref().is_some_and(Window::is_busy) {
                idle_frames = 0;
                std::thread::sleep(Duration::from_millis(5));
            }
        }
    }

    #[track_caller]
    fn click(&mut self, label: &str) {
        self.0.get_by_label(label).click();
        self.settle();
    }

    #[track_caller]
    fn click_part(&mut self, label: &str) {
        self.0.get_by_label_contains(label).click();
        self.settle();
    }

    fn click_at(&mut self, position: Pos2) {
        self.0.hover_at(position);
        self.0.step();
        for pressed in [true, false] {
            let button = egui::PointerButton::Primary;
            let modifiers = Modifiers::NONE;
            self.0.event(egui::Event::PointerButton { pos: position, button, pressed, modifiers });
        }
        self.settle();
    }

    fn press(&mut self, modifiers: Modifiers, key: Key) {
        self.0.key_press_modifiers(modifiers, key);
        self.settle();
    }

    /// Types over what is selected in the field that has the keyboard.
    fn type_path(&mut self, path: &Path) {
        self.0.event(egui::Event::Text(path.display().to_string()));
        self.settle();
    }

    fn texts(&self) -> Vec<String> {
        let nodes = self.0.root().children_recursive().map(|node| node.accesskit_node());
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
