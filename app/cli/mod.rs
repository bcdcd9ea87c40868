//! The command line: a file a subcommand.

mod args;
mod blocks;
mod check;
mod compare;
mod completions;
mod decode;
mod encode;
mod encode_dsc;
mod extract;
mod hrd;
mod info;
mod render;
mod repair;
mod rules;
mod stats;
mod terminal;
mod trace;
mod what_if;
mod window;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

/// A conformance analyzer for H.265 streams and VESA DSC pictures. Without a command, it opens the
/// window.
#[derive(Parser)]
#[command(name = "nalyze", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    window: window::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Run every test and rule, and report
    #[command(
        after_help = "Exit status: 0 conforms, 1 violates, 2 unreadable file or wrong call, 3 incomplete."
    )]
    Check(check::Args),
    /// List the rules that `check` applies
    Rules(rules::Args),
    /// List the layers, formats, profiles, layer sets and output layer sets
    Info(info::Args),
    /// Print every header syntax element, with its bit position and value
    Trace(trace::Args),
    /// Decode the pictures of one layer to raw planes or Y4M, or a DSC picture to PNG too
    #[command(
        after_help = "Exit status: 0 decoded, 1 decoded from a damaged stream, 2 no pictures or wrong call."
    )]
    Decode(decode::Args),
    /// Print the buffer timeline of a test, a row an access unit; for DSC the rate buffers, a row a
    /// group
    Hrd(hrd::Args),
    /// Print the block map, a row a prediction block or DSC group
    Blocks(blocks::Args),
    /// Save a picture with overlays as PNG
    Render(render::Args),
    /// Print where the bits go, and histograms of modes, block sizes and QP
    Stats(stats::Args),
    /// Give the PSNR and SSIM of each picture against a source or another stream, and the first
    /// block that differs
    #[command(
        after_help = "Exit status: 0 compared, 1 with --exact if they differ, 2 unreadable file or wrong call."
    )]
    Compare(compare::Args),
    /// Write the sub-bitstream of a layer set or an output layer set
    Extract(extract::Args),
    /// Rewrite the level, DPB sizes and HRD signalling where they are at fault; the pictures stay
    /// as they are
    #[command(
        after_help = "Exit status: that of `check` on the output, or 2 if nothing was written."
    )]
    Repair(repair::Args),
    /// Encode Y4M, raw video or PNG images, with layers and with signalling for all three tests; or
    /// one picture as DSC
    Encode(encode::Args),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::Args),
}

/// Runs the command that the process was called with.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.command {
        None => Ok(window::run(&cli.window)),
        Some(Command::Check(args)) => check::run(&args),
        Some(Command::Rules(args)) => rules::run(&args),
        Some(Command::Info(args)) => info::run(&args),
        Some(Command::Trace(args)) => trace::run(&args),
        Some(Command::Decode(args)) => decode::run(&args),
        Some(Command::Hrd(args)) => hrd::run(&args),
        Some(Command::Blocks(args)) => blocks::run(&args),
        Some(Command::Render(args)) => render::run(&args),
        Some(Command::Stats(args)) => stats::run(&args),
        Some(Command::Compare(args)) => compare::run(&args),
        Some(Command::Extract(args)) => extract::run(&args),
        Some(Command::Repair(args)) => repair::run(&args),
        Some(Command::Encode(args)) => encode::run(&args),
        Some(Command::Completions(args)) => completions::run(&args, Cli::command()),
    };
    ExitCode::from(outcome.unwrap_or_else(|error| terminal::fail(&error)) as u8)
}
