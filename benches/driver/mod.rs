//! Runs the window at 1920x1080 with no display, and times its frames: input, layout and
//! tessellation.

use std::path::PathBuf;
use std::sync::mpsc;
use std::time::{Duration, Instant};

use cpu_time::{ProcessTime, ThreadTime};
use egui::{Event, Key, Modifiers, RawInput, Rect};
use nalyze::{Source, Window};

const FRAMES: u16 = 200;
/// What graphics cards of the last decade allow at least.
const TEXTURE_SIDE_PX: usize = 8192;

pub struct WindowDriver {
    pub ctx: egui::Context,
    pub window: Window,
    _settings: tempfile::TempDir,
}

impl WindowDriver {
    /// Returns when the stream has been read and checked. `settings` is RON.
    pub fn open(path: PathBuf, settings: &str) -> std::io::Result<Self> {
        path.metadata()?;
        let folder = tempfile::tempdir()?;
        let ctx = egui::Context::default();
        let file = folder.path().join("settings.ron");
        std::fs::write(&file, settings)?;
        let window = Window::new(&ctx, Source::file(path), None, Some(file));
        let mut driver = Self { ctx, window, _settings: folder };
        driver.settle();
        Ok(driver)
    }

    /// Gives the processor time that this thread has spent on it.
    pub fn frame(&mut self, events: Vec<Event>) -> Duration {
        let screen_rect = Some(Rect::from_x_y_ranges(0.0..=1920., 0.0..=1080.));
        let input = RawInput {
            screen_rect,
            events,
            max_texture_side: Some(TEXTURE_SIDE_PX),
            ..Default::default()
        };
        let start = ThreadTime::now();
        let mut output = self.ctx.run_ui(input, |ui| self.window.show(ui));
        output.textures_delta.clear();
        std::hint::black_box(self.ctx.tessellate(output.shapes, output.pixels_per_point));
        start.elapsed()
    }

    /// Draws frames until all work has ended. A result can bring up a view that asks for more.
    pub fn settle(&mut self) {
        let mut idle_frames = 0;
        while idle_frames < 3 {
            self.frame(Vec::new());
            idle_frames += 1;
            if self.window.is_busy() {
                idle_frames = 0;
                std::thread::sleep(Duration::from_millis(20));
            }
        }
    }

    /// Draws frames when the window asks for them, as the system does, until it has been quiet for
    /// two seconds. Gives the time until the last frame, and prints what the process has spent
    /// after it.
    pub fn run_until_idle(&mut self, mut events: Vec<Event>) -> Duration {
        const QUIET: Duration = Duration::from_secs(2);
        let (sender, requests) = mpsc::channel();
        self.ctx.set_request_repaint_callback(move |request| {
            if let Some(due) = Instant::now().checked_add(request.delay) {
                let _ = sender.send(due);
            }
        });
        let start = Instant::now();
        loop {
            self.frame(std::mem::take(&mut events));
            let busy = start.elapsed();
            let spent = ProcessTime::now();
            let Ok(mut due) = requests.recv_timeout(QUIET) else {
                let idle_ms = spent.elapsed().as_secs_f64() * 1e3;
                println!("idle for {QUIET:?}: no frame, {idle_ms:.2} ms of processor time");
                return busy;
            };
            while let Ok(other) =
                requests.recv_timeout(due.saturating_duration_since(Instant::now()))
            {
                due = due.min(other);
            }
        }
    }

    /// `events` gets how far the run has come, from 0 to 1.
    pub fn measure(&mut self, name: &str, events: impl Fn(f32) -> Vec<Event>) {
        self.settle();
        let mut times = Vec::new();
        for frame in 0..FRAMES {
            times.push(self.frame(events(f32::from(frame) / f32::from(FRAMES))));
        }
        report(name, times);
    }

    pub fn press_letters(&mut self, letters: &str) {
        for key in letters.chars().filter_map(|letter| Key::from_name(&letter.to_string())) {
            self.frame(press(key));
        }
    }
}

pub fn report(name: &str, mut times: Vec<Duration>) {
    times.sort();
    let percentile_ms = |percent: usize| times[times.len() * percent / 100].as_secs_f64() * 1e3;
    let median = percentile_ms(50);
    let most = percentile_ms(99);
    println!("{name:<32} median {median:5.1} ms, 99th percentile {most:5.1} ms");
}

pub fn press(key: Key) -> Vec<Event> {
    let event = |pressed| Event::Key {
        key,
        physical_key: None,
        pressed,
        repeat: false,
        modifiers: Modifiers::NONE,
    };
    vec![event(true), event(false)]
}
