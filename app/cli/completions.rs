//! `nalyze completions`

use std::io::Write;

use anyhow::Result;
use clap_complete::Shell;

use super::terminal::Exit;
use crate::output::Destination;

#[derive(clap::Args)]
pub struct CompletionsArgs {
    /// The shell to complete for
    shell: Shell,
}

pub fn run(args: &CompletionsArgs, mut command: clap::Command) -> Result<Exit> {
    // The generator panics when a write fails, as it does on a closed pipe.
    let mut script = Vec::new();
    let name = command.get_name().to_owned();
    clap_complete::generate(args.shell, &mut command, name, &mut script);
    let mut output = Destination::stdout();
    output.write_all(&script)?;
    output.finish()?;
    Ok(Exit::Success)
}
