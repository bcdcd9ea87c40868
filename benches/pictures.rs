//! Measures the picture pane: frames with every overlay, steps among decoded pictures, playback,
//! and the cache.
//!
//! `cargo bench --bench pictures -- FILE` wants a 4K stream of ten pictures or more.

mod driver;

use std::path::{Path, PathBuf};
use std::sync::mpsc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};
use cpu_time::ProcessTime;
use driver::{WindowDriver, press, report};
use egui::{Event, Key, pos2};
use nalyze_codec::{PictureBrowser, PictureInfo, Progress, Stream};

/// The picture has the whole window.
const SETTINGS: &str = "(version: 1, layout: Tabs(views: [Picture], active: 0))";
const ALL_OVERLAYS: &str = "IPQLMTBCUXSAH";
/// How many pictures the steps go forward and back over.
const GROUP: usize = 8;
const MAX_COPIES: usize = 99;

/// From the key to the end of the frame that shows the new picture. On a busy machine only the
/// processor time, which is that of all threads together, means anything.
fn steps(driver: &mut WindowDriver, name: &str) {
    let (sender, repaints) = mpsc::channel();
    driver.ctx.set_request_repaint_callback(move |request| {
        if request.delay.is_zero() {
            let _ = sender.send(());
        }
    });
    let mut step = |key| {
        driver.settle();
        repaints.try_iter().count();
        let start = Instant::now();
        let spent = ProcessTime::now();
        driver.frame(press(key));
        while driver.window.is_busy() {
            let _ = repaints.recv_timeout(Duration::from_millis(100));
            driver.frame(Vec::new());
        }
        (start.elapsed(), spent.elapsed())
    };
    let there_and_back = [[Key::ArrowRight; GROUP], [Key::ArrowLeft; GROUP]].concat();
    // The first round decodes the group.
    let times: Vec<_> = there_and_back.repeat(4).into_iter().map(&mut step).collect();
    let (clock, processor) = times.into_iter().skip(2 * GROUP).unzip();
    report(&format!("{name}, clock"), clock);
    report(&format!("{name}, processor"), processor);
}

/// Browses copies of the stream until twice the budget has been decoded.
fn cache(path: &Path) -> Result<()> {
    let bytes = std::fs::read(path)?;
    let progress = Progress::default();
    let samples = |picture: PictureInfo| {
        picture.format.coded_width as usize * picture.format.coded_height as usize
    };
    let samples_of_one: usize =
        Stream::from_bytes("", bytes.clone())?.pictures().map(samples).sum();
    let copies = 2 * PictureBrowser::DEFAULT_BUDGET_BYTES / samples_of_one.max(1);
    let stream = Stream::from_bytes("", bytes.repeat(copies.clamp(1, MAX_COPIES)))?;
    let mut browser = stream.browser(None);
    let mut most = 0;
    for picture in stream.pictures() {
        browser.picture(picture.id, &progress)?;
        most = most.max(browser.cached_bytes());
    }
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak =
        status.lines().find_map(|line| line.strip_prefix("VmHWM:")).unwrap_or("not known").trim();
    let pictures = stream.pictures().count();
    let budget = PictureBrowser::DEFAULT_BUDGET_BYTES >> 20;
    let most = most >> 20;
    println!(
        "cache over {pictures} pictures: at most {most} of {budget} MiB; peak of the \
         process {peak}"
    );
    Ok(())
}

/// From the first picture to the last, with none decoded before.
fn playback(path: &Path) -> Result<()> {
    let pictures =
        Stream::open(path, &Progress::default())?.picture_order(&Default::default())?.len();
    let time = WindowDriver::open(path.to_owned(), SETTINGS)?.run_until_idle(press(Key::Space));
    let rate = (pictures - 1) as f64 / time.as_secs_f64();
    println!("playback of {pictures} pictures: {rate:.1} a second");
    Ok(())
}

fn main() -> Result<()> {
    let argument = std::env::args().skip(1).find(|argument| !argument.starts_with("--"));
    let path = PathBuf::from(argument.context("name a 4K stream")?);
    cache(&path)?;
    playback(&path)?;
    let mut driver = WindowDriver::open(path, SETTINGS)?;
    steps(&mut driver, "a step, no overlay");
    driver.press_letters(ALL_OVERLAYS);
    steps(&mut driver, "a step, all overlays");
    for (name, key) in [("first", Key::Home), ("second", Key::ArrowRight)] {
        driver.frame(press(key));
        driver.press_letters("F");
        driver.measure(&format!("{name} picture, fitted"), |share| {
            vec![Event::PointerMoved(pos2(200. + 1500. * share, 500.))]
        });
        driver.measure(&format!("{name} picture, zooming in"), |_| vec![Event::Zoom(1.027)]);
    }
    Ok(())
}
