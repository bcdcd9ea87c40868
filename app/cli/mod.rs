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
mod standard;
mod stats;
mod terminal;
mod trace;
mod what_if;
mod window;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

const CHECK_STATUS: &str =
    "Exit status: 0 conforms, 1 violates, 2 unreadable file or wrong call, 3 incomplete.";
const DECODE_STATUS: &str =
    "Exit status: 0 decoded, 1 decoded from a damaged stream, 2 no pictures or wrong call.";
const COMPARE_STATUS: &str =
    "Exit status: 0 compared, 1 with --exact if they differ, 2 unreadable file or wrong call.";
const REPAIR_STATUS: &str =
    "Exit status: that of `check` on the output, or 2 if nothing was written.";

/// A conformance analyzer for H.265 streams and VESA DSC pictures. Without a command, it opens the
/// window.
#[derive(Parser)]
#[command(name = "nalyze", version, args_conflicts_with_subcommands = true)]
struct Cli {
    #[command(subcommand)]
    command: Option<CliCommand>,
    #[command(flatten)]
    window: window::WindowArgs,
}

#[derive(Subcommand)]
enum CliCommand {
    /// Run every test and rule, and report
    #[command(after_help = CHECK_STATUS)]
    Check(check::CheckArgs),
    /// List the rules that `check` applies
    Rules(rules::RulesArgs),
    /// List the layers, formats, profiles, layer sets and output layer sets
    Info(info::InfoArgs),
    /// Print every header syntax element, with its bit position and value
    Trace(trace::TraceArgs),
    /// Decode the pictures of one layer to raw planes or Y4M, or a DSC picture to PNG too
    #[command(after_help = DECODE_STATUS)]
    Decode(decode::DecodeArgs),
    /// Print the buffer timeline of a test, a row an access unit; for DSC the rate buffers, a row a
    /// group
    Hrd(hrd::HrdArgs),
    /// Print the block map, a row a prediction block or DSC group
    Blocks(blocks::BlocksArgs),
    /// Save a picture with overlays as PNG
    Render(render::RenderArgs),
    /// Print where the bits go, and histograms of modes, block sizes and QP
    Stats(stats::StatsArgs),
    /// Give the PSNR and SSIM of each picture against a source or another stream, and the first
    /// block that differs
    #[command(after_help = COMPARE_STATUS)]
    Compare(compare::CompareArgs),
    /// Write the sub-bitstream of a layer set or an output layer set
    Extract(extract::ExtractArgs),
    /// Rewrite the level, DPB sizes and HRD signalling where they are at fault; the pictures stay
    /// as they are
    #[command(after_help = REPAIR_STATUS)]
    Repair(repair::RepairArgs),
    /// Encode Y4M, raw video or PNG images, with layers and with signalling for all three tests; or
    /// one picture as DSC
    Encode(encode::EncodeArgs),
    /// Print a script that completes commands and flags in a shell
    Completions(completions::CompletionsArgs),
}

/// Runs the command that the process was called with.
pub fn run() -> ExitCode {
    let cli = Cli::parse();
    let outcome = match cli.command {
        None => Ok(window::run(&cli.window)),
        Some(CliCommand::Check(args)) => check::run(&args),
        Some(CliCommand::Rules(args)) => rules::run(&args),
        Some(CliCommand::Info(args)) => info::run(&args),
        Some(CliCommand::Trace(args)) => trace::run(&args),
        Some(CliCommand::Decode(args)) => decode::run(&args),
        Some(CliCommand::Hrd(args)) => hrd::run(&args),
        Some(CliCommand::Blocks(args)) => blocks::run(&args),
        Some(CliCommand::Render(args)) => render::run(&args),
        Some(CliCommand::Stats(args)) => stats::run(&args),
        Some(CliCommand::Compare(args)) => compare::run(&args),
        Some(CliCommand::Extract(args)) => extract::run(&args),
        Some(CliCommand::Repair(args)) => repair::run(&args),
        Some(CliCommand::Encode(args)) => encode::run(&args),
        Some(CliCommand::Completions(args)) => completions::run(&args, Cli::command()),
    };
    let exit = outcome.unwrap_or_else(|error| terminal::fail(&error));
    ExitCode::from(exit as u8)
}
