//! Reads the module tree of a crate: what each module declares, and what it imports.

use std::path::{Path, PathBuf};

use proc_macro2::{TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Attribute, Item, UseTree};

/// The names from the crate's root down to a module or an item.
pub type ItemPath = Vec<String>;

/// A module of production code. Test modules are left out.
pub struct Module {
    pub path: ItemPath,
    pub file: PathBuf,
    pub children: Vec<String>,
    pub types: Vec<String>,
    /// Each path into the crate that it names, in a `use` or in code.
    pub imports: Vec<ItemPath>,
}

/// Every module of the crate whose root is `root_file`.
pub fn read_crate(root_file: &Path) -> Vec<Module> {
    let mut modules = Vec::new();
    read_file(root_file, ItemPath::new(), &mut modules);
    modules
}

fn read_file(file: &Path, path: ItemPath, modules: &mut Vec<Module>) {
    let source = std::fs::read_to_string(file).unwrap_or_else(|error| panic!("{file:?}: {error}"));
    let items = syn::parse_file(&source).unwrap().items;
    let is_folder_root = file.ends_with("mod.rs") || file.ends_with("lib.rs");
    let folder = if is_folder_root { file.with_file_name("") } else { file.with_extension("") };
    read_items(&items, file, &folder, path, modules);
}

/// `folder` is where the files of the module's children lie.
fn read_items(
    items: &[Item],
    file: &Path,
    folder: &Path,
    path: ItemPath,
    modules: &mut Vec<Module>,
) {
    let mut children = Vec::new();
    let mut types = Vec::new();
    let mut written_paths = Vec::new();
    for item in items {
        match item {
            Item::Mod(child) if is_test_only(&child.attrs) => {}
            Item::Mod(child) => {
                let name = child.ident.to_string();
                let child_path = [&path[..], std::slice::from_ref(&name)].concat();
                let child_folder = folder.join(&name);
                if let Some((_, items)) = &child.content {
                    read_items(items, file, &child_folder, child_path, modules);
                } else if child_folder.with_extension("rs").exists() {
                    read_file(&child_folder.with_extension("rs"), child_path, modules);
                } else {
                    read_file(&child_folder.join("mod.rs"), child_path, modules);
                }
                children.push(name);
            }
            Item::Use(import) if is_test_only(&import.attrs) => {}
            Item::Use(import) => add_used_paths(&import.tree, ItemPath::new(), &mut written_paths),
            other => {
                types.extend(type_name(other));
                add_paths_in_code(other.to_token_stream(), &mut written_paths);
            }
        }
    }
    let imports = written_paths.iter().filter_map(|written| resolve(written, &path)).collect();
    modules.push(Module { path, file: file.into(), children, types, imports });
}

fn is_test_only(attributes: &[Attribute]) -> bool {
    attributes.iter().any(|attribute| attribute.meta.to_token_stream().to_string() == "cfg (test)")
}

fn type_name(item: &Item) -> Option<String> {
    match item {
        Item::Struct(item) => Some(item.ident.to_string()),
        Item::Enum(item) => Some(item.ident.to_string()),
        Item::Trait(item) => Some(item.ident.to_string()),
        Item::Type(item) => Some(item.ident.to_string()),
        _ => None,
    }
}

fn add_used_paths(tree: &UseTree, mut prefix: ItemPath, paths: &mut Vec<ItemPath>) {
    let last = match tree {
        UseTree::Path(step) => {
            prefix.push(step.ident.to_string());
            return add_used_paths(&step.tree, prefix, paths);
        }
        UseTree::Group(group) => {
            for branch in &group.items {
                add_used_paths(branch, prefix.clone(), paths);
            }
            return;
        }
        UseTree::Name(leaf) => leaf.ident.to_string(),
        UseTree::Rename(leaf) => leaf.ident.to_string(),
        UseTree::Glob(_) => "*".into(),
    };
    prefix.push(last);
    paths.push(prefix);
}

/// Works on tokens, so that it also sees into macro calls and into a `use` within a function.
fn add_paths_in_code(tokens: TokenStream, paths: &mut Vec<ItemPath>) {
    let mut path = ItemPath::new();
    let mut colons = 0;
    for token in tokens {
        let continues_path = colons == 2;
        match &token {
            TokenTree::Punct(mark) if mark.as_char() == ':' => {
                colons += 1;
                continue;
            }
            TokenTree::Group(group) if continues_path => {
                let mut branches = Vec::new();
                add_paths_in_code(group.stream(), &mut branches);
                paths.extend(branches.into_iter().map(|branch| [path.clone(), branch].concat()));
                path.clear();
            }
            TokenTree::Group(group) => add_paths_in_code(group.stream(), paths),
            _ => {}
        }
        if !continues_path && !path.is_empty() {
            paths.push(std::mem::take(&mut path));
        }
        if let TokenTree::Ident(name) = token {
            path.push(name.to_string());
        }
        colons = 0;
    }
    if !path.is_empty() {
        paths.push(path);
    }
}

/// The path from the crate's root, if `written` leaves `module` by `crate` or `super`.
fn resolve(written: &[String], module: &[String]) -> Option<ItemPath> {
    let steps_up = written.iter().take_while(|name| *name == "super").count();
    match written {
        [root, rest @ ..] if root == "crate" && !rest.is_empty() => Some(rest.to_vec()),
        // `pub(super)` names no item.
        _ if steps_up == 0 || steps_up == written.len() => None,
        _ => Some([&module[..module.len().checked_sub(steps_up)?], &written[steps_up..]].concat()),
    }
}
