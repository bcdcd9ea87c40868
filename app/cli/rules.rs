//! `nalyze rules`, and the names by which the command line chooses rules.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use clap::ValueEnum;
use nalyze_codec::{Rule, Severity};

use super::terminal::Exit;
use crate::output::Destination;
use crate::report::write_json_line;

#[derive(Clone, Copy, Default, ValueEnum)]
enum RulesFormat {
    #[default]
    Text,
    Json,
    Markdown,
}

#[derive(clap::Args)]
pub struct RulesArgs {
    /// Only these rules or families
    #[arg(value_name = "RULE", value_parser = known_name)]
    names: Vec<String>,
    /// The listing's format; JSON has a line a rule
    #[arg(long, value_enum, default_value_t)]
    format: RulesFormat,
}

/// Which rules count against a stream.
#[derive(clap::Args)]
pub struct SeverityArgs {
    /// Make the findings of a rule or a family notes, which leave the verdicts alone
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = known_name)]
    allow: Vec<String>,
    /// Make the findings of a rule or a family errors
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = known_name)]
    deny: Vec<String>,
}

fn is_named(rule: &Rule, name: &str) -> bool {
    rule.id == name || rule.family.name() == name
}

fn known_name(name: &str) -> Result<String> {
    ensure!(
        Rule::all().any(|rule| is_named(rule, name)),
        "there is no such rule or family; `nalyze rules` lists them"
    );
    Ok(name.to_owned())
}

impl SeverityArgs {
    /// What is chosen for a rule overrides what is chosen for its family.
    pub fn severities(&self) -> Result<Vec<(&'static Rule, Severity)>> {
        for name in &self.allow {
            ensure!(!self.deny.contains(name), "{name} is both allowed and denied");
        }
        let mut severities = Vec::new();
        for rule in Rule::all() {
            let of_family = self.chosen_for(rule.family.name());
            if let Some(severity) = self.chosen_for(rule.id).or(of_family) {
                severities.push((rule, severity));
            }
        }
        Ok(severities)
    }

    fn chosen_for(&self, name: &str) -> Option<Severity> {
        if self.allow.iter().any(|allowed| allowed == name) {
            Some(Severity::Note)
        } else if self.deny.iter().any(|denied| denied == name) {
            Some(Severity::Error)
        } else {
            None
        }
    }
}

pub fn run(args: &RulesArgs) -> Result<Exit> {
    let mut rules: Vec<&Rule> = Rule::all().collect();
    if !args.names.is_empty() {
        rules.retain(|rule| args.names.iter().any(|name| is_named(rule, name)));
    }
    let mut output = Destination::stdout();
    match args.format {
        RulesFormat::Text => write_text(&rules, &mut output)?,
        RulesFormat::Json => write_json(&rules, &mut output)?,
        RulesFormat::Markdown => write_markdown(&rules, &mut output)?,
    }
    output.finish()?;
    Ok(Exit::Success)
}

fn write_text(rules: &[&Rule], output: &mut impl Write) -> io::Result<()> {
    for Rule { id, severity, clause, title, impact, .. } in rules {
        writeln!(output, "{severity:<7}  {id} (clause {clause})")?;
        writeln!(output, "         {title}.")?;
        writeln!(output, "         {impact}")?;
    }
    Ok(())
}

fn write_json(rules: &[&Rule], output: &mut impl Write) -> io::Result<()> {
    for rule in rules {
        write_json_line(rule, output)?;
    }
    Ok(())
}

/// Writes docs/rules.md. The rules come sorted by id, so those of a family stand together.
fn write_markdown(rules: &[&Rule], output: &mut impl Write) -> io::Result<()> {
    let families: Vec<&[&Rule]> = rules.chunk_by(|a, b| a.family == b.family).collect();
    write!(output, "{}", include_str!("../../assets/rules.md"))?;

    writeln!(output, "\n## Families\n")?;
    writeln!(output, "| Family | Rules |")?;
    writeln!(output, "|---|---|")?;
    for members in &families {
        let name = members[0].family.name();
        writeln!(output, "| [`{name}`](#{name}) | {} |", members.len())?;
    }
    writeln!(output, "| all | {} |", rules.len())?;

    for members in families {
        writeln!(output, "\n## {}\n", members[0].family.name())?;
        writeln!(output, "| Rule | Severity | Clause | Demands | When it is broken |")?;
        writeln!(output, "|---|---|---|---|---|")?;
        for Rule { id, severity, clause, title, impact, .. } in members {
            writeln!(output, "| `{id}` | {severity} | {clause} | {title}. | {impact} |")?;
        }
    }
    Ok(())
}
