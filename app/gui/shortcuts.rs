//! The keys that give commands.

use std::sync::LazyLock;

use egui::{Key, KeyboardShortcut, Modifiers};

use super::camera::Zoom;
use super::command::{Command, Dialog};
use super::display::Adjust;
use super::selection::Select;
use crate::overlay::Overlay;

pub struct Shortcut {
    keys: KeyboardShortcut,
    command: Command,
    /// What it does, for the menus and the help sheet.
    pub effect: &'static str,
}

static SHORTCUTS: LazyLock<Vec<Shortcut>> = LazyLock::new(|| {
    let plain = |key, command, effect| Shortcut::new(Modifiers::NONE, key, command, effect);
    let ctrl = |key, command, effect| Shortcut::new(Modifiers::COMMAND, key, command, effect);
    let mut all = vec![
        ctrl(Key::O, Command::Show(Dialog::Open), "Open a stream"),
        ctrl(Key::L, Command::Show(Dialog::OpenByPath), "Open by path"),
        ctrl(Key::E, Command::EXPORT, "Export the report"),
        ctrl(Key::R, Command::Reload, "Reload"),
        plain(Key::F1, Command::Show(Dialog::Help), "This sheet"),
        ctrl(Key::Q, Command::Quit, "Quit"),
        plain(Key::Home, Command::FIRST, "First picture"),
        plain(Key::ArrowLeft, Command::PREVIOUS, "Previous picture"),
        plain(Key::ArrowRight, Command::NEXT, "Next picture"),
        plain(Key::End, Command::LAST, "Last picture"),
        plain(Key::Space, Command::Adjust(Adjust::TogglePlayback), "Play or pause"),
        plain(Key::PageUp, Command::Select(Select::Step(-10)), "Ten pictures back"),
        plain(Key::PageDown, Command::Select(Select::Step(10)), "Ten pictures forward"),
        plain(Key::N, Command::NextFinding, "Next finding"),
        plain(Key::Plus, Command::Zoom(Zoom::In), "Zoom in"),
        plain(Key::Equals, Command::Zoom(Zoom::In), "Zoom in"),
        plain(Key::Minus, Command::Zoom(Zoom::Out), "Zoom out"),
        plain(Key::F, Command::Zoom(Zoom::Fit), "Fit the picture"),
        plain(Key::Num1, Command::Zoom(Zoom::Actual), "Actual size"),
    ];
    for overlay in Overlay::all() {
        let spec = overlay.spec();
        if let Some(key) = Key::from_name(&spec.key.to_string()) {
            all.push(plain(key, Command::Adjust(Adjust::Toggle(overlay)), spec.long_title));
        }
    }
    all.push(plain(Key::O, Command::Adjust(Adjust::NoOverlays), "No overlay"));
    all
});

impl Shortcut {
    fn new(modifiers: Modifiers, key: Key, command: Command, effect: &'static str) -> Self {
        Self { keys: KeyboardShortcut::new(modifiers, key), command, effect }
    }

    /// The first shortcut of a command, if it has any.
    pub fn of(command: &Command) -> Option<&'static Self> {
        SHORTCUTS.iter().find(|shortcut| shortcut.command == *command)
    }

    /// The first shortcut of each command.
    pub fn listed() -> Vec<&'static Self> {
        let mut all: Vec<&Self> = SHORTCUTS.iter().collect();
        all.dedup_by(|a, b| a.command == b.command);
        all
    }

    /// "Ctrl+O", as the system writes it.
    pub fn name(&self, ctx: &egui::Context) -> String {
        ctx.format_shortcut(&self.keys)
    }
}

/// The commands whose keys were pressed since the last frame. The keys then reach no widget.
pub fn take_pressed(ctx: &egui::Context) -> Vec<Command> {
    let is_typing = ctx.text_edit_focused();
    let mut commands = Vec::new();
    for shortcut in SHORTCUTS.iter() {
        let KeyboardShortcut { modifiers, logical_key } = shortcut.keys;
        if is_typing && !modifiers.any() {
            continue;
        }
        let presses = ctx.input_mut(|input| input.count_and_consume_key(modifiers, logical_key));
        for _ in 0..presses {
            commands.push(shortcut.command.clone());
        }
    }
    commands
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_overlay_has_a_key_and_no_key_has_two_commands() {
        for overlay in Overlay::all() {
            let toggle = Command::Adjust(Adjust::Toggle(overlay));
            assert!(Shortcut::of(&toggle).is_some(), "{overlay:?}");
        }
        for (index, shortcut) in SHORTCUTS.iter().enumerate() {
            for other in &SHORTCUTS[..index] {
                assert!(shortcut.keys != other.keys, "{} and {}", shortcut.effect, other.effect);
            }
        }
    }
}
