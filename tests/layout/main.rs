//! Holds the source against the layout that docs/architecture.md describes.

mod modules;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use modules::{Module, read_crate};

fn source(file: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(file)
}

/// The floor of each child of `parent`, counted from the top. They stand in the first `text` block
/// of its comments, a floor a line.
fn floors_of(parent: &Module) -> BTreeMap<String, usize> {
    let text = std::fs::read_to_string(&parent.file).unwrap();
    let block = text.lines().skip_while(|line| !line.ends_with("```text")).skip(1);
    let mut floors = BTreeMap::new();
    for (floor, line) in block.take_while(|line| !line.ends_with("```")).enumerate() {
        for name in line.trim_start_matches(['/', '!']).split_whitespace() {
            floors.insert(name.to_owned(), floor);
        }
    }
    floors
}

/// Each import between the children of the module at `parent_path` that does not lead down.
fn breaches(modules: &[Module], parent_path: &[&str]) -> Vec<String> {
    let parent = modules.iter().find(|module| module.path == parent_path).unwrap();
    let floors = floors_of(parent);
    let depth = parent.path.len();
    let mut breaches = Vec::new();
    for child in parent.children.iter().filter(|child| !floors.contains_key(*child)) {
        breaches.push(format!("{}: {child} is on no floor", parent.file.display()));
    }
    let is_below_parent = |path: &[String]| path.len() > depth && path.starts_with(&parent.path);
    for module in modules.iter().filter(|module| is_below_parent(&module.path)) {
        let own = &module.path[depth];
        for import in module.imports.iter().filter(|import| is_below_parent(import)) {
            let target = &import[depth];
            // A name that is on no floor is the parent's own, or a re-export that hides its floor.
            if target != own && floors.get(target) <= floors.get(own) {
                breaches.push(format!("{}: {}", module.file.display(), import.join("::")));
            }
        }
    }
    breaches
}

#[test]
fn modules_import_only_from_the_floors_below() {
    let library = read_crate(&source("codec/lib.rs"));
    let application = read_crate(&source("app/lib.rs"));
    let all = [
        breaches(&library, &[]),
        breaches(&library, &["h265"]),
        breaches(&library, &["h265", "conformance"]),
        breaches(&application, &[]),
        breaches(&application, &["gui"]),
    ];
    let all = all.concat();
    assert!(all.is_empty(), "these imports do not lead down:\n{}", all.join("\n"));
}

#[test]
fn an_import_that_does_not_lead_down_is_found() {
    let folder = tempfile::tempdir().unwrap();
    let root = "//! ```text\n//! top\n//! left right\n//! ```\nmod top; mod left; mod right;";
    let cases = [
        ("use crate::top::Item;", 1),
        ("use super::{left::Own, right::Item};", 1),
        ("use crate::ReExported;", 1),
        ("fn f() { call!(crate::top::ITEM); use crate::{right::A, top::B}; }", 3),
        ("mod inner { pub(super) type T = super::super::top::Item; }", 1),
        ("#[cfg(test)] mod tests { use crate::top::Item; }", 0),
    ];
    for (left, count) in cases {
        let files =
            [("lib", root), ("top", "use crate::left::Own;"), ("left", left), ("right", "")];
        for (name, text) in files {
            std::fs::write(folder.path().join(format!("{name}.rs")), text).unwrap();
        }
        let modules = read_crate(&folder.path().join("lib.rs"));
        assert_eq!(breaches(&modules, &[]).len(), count, "{left}");
    }
}

#[test]
fn the_research_profile_stays_behind_its_seam() {
    let research = ["h265".to_owned(), "research".to_owned()];
    let seam = ["h265::decode::research", "h265::encode::research"];
    let mut outsiders = Vec::new();
    for module in read_crate(&source("codec/lib.rs")) {
        let name = module.path.join("::");
        let is_outside = name.starts_with("h265") && !module.path.starts_with(&research);
        let imports_it = module.imports.iter().any(|import| import.starts_with(&research));
        if is_outside && imports_it && !seam.contains(&name.as_str()) {
            outsiders.push(name);
        }
    }
    assert_eq!(outsiders, [""; 0]);
}

#[test]
fn no_two_types_share_a_name() {
    let mut files_by_name: BTreeMap<String, Vec<PathBuf>> = BTreeMap::new();
    for root in ["codec/lib.rs", "app/lib.rs"] {
        for module in read_crate(&source(root)) {
            for name in module.types {
                files_by_name.entry(name).or_default().push(module.file.clone());
            }
        }
    }
    files_by_name.retain(|_, files| files.len() > 1);
    assert!(files_by_name.is_empty(), "{files_by_name:#?}");
}
