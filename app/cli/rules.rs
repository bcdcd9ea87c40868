//! `nalyze rules`, and the names by which the command line chooses rules.

use std::io::{self, Write};

use anyhow::{Result, ensure};
use clap::ValueEnum;
use nalyze_codec::{Rule, Severity};

use super::terminal::Exit;
use crate::output::Output;
use crate::report::write_json_line;

#[derive(Clone, Copy, Default, ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
    Markdown,
}

#[derive(clap::Args)]
pub struct Args {
    /// Only these rules or families
    #[arg(value_name = "RULE", value_parser = known_name)]
    names: Vec<String>,
    /// The listing's format; JSON has a line a rule
    #[arg(long, value_enum, default_value_t)]
    format: Format,
}

/// Which rules count against a stream.
#[derive(clap::Args)]
pub struct Policy {
    /// Make the findings of a rule or a family notes, which leave the verdicts alone
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = known_name)]
    allow: Vec<String>,
    /// Make the findings of a rule or a family errors
    #[arg(long, value_name = "RULE", value_delimiter = ',', value_parser = known_name)]
    deny: Vec<String>,
}

fn is_named(rule: &Rule, name: &str) -> bool {
    rule.id == name || rule.family() == name
}

fn known_name(name: &str) -> Result<String> {
    ensure!(
        Rule::all().any(|rule| is_named(rule, name)),
        "there is no such rule or family; `nalyze rules` lists them"
    );
    Ok(name.to_owned())
}

impl Policy {
    /// What is said of a rule overrides what is said of its family.
    pub fn severities(&self) -> Result<Vec<(&'static Rule, Severity)>> {
        for name in &self.allow {
            ensure!(!self.deny.contains(name), "{name} is both allowed and denied");
        }
        let said_of = |name: &str| {
            let lists = [(&self.allow, Severity::Note), (&self.deny, Severity::Error)];
            lists
                .into_iter()
                .find(|(names, _)| names.iter().any(|it| it == name))
                .map(|(_, severity)| severity)
        };
        Ok(Rule::all()
            .filter_map(|rule| Some((rule, said_of(rule.id).or_else(|| said_of(rule.family()))?)))
            .collect())
    }
}

pub fn run(args: &Args) -> Result<Exit> {
    let is_chosen =
        |rule: &&Rule| args.names.is_empty() || args.names.iter().any(|name| is_named(rule, name));
    let rules = Rule::all().filter(is_chosen).collect::<Vec<_>>();
    let mut output = Output::stdout();
    match args.format {
        Format::Text => write_text(&rules, &mut output)?,
        Format::Json => rules.iter().try_for_each(|rule| write_json_line(rule, &mut output))?,
        Format::Markdown => write_markdown(&rules, &mut output)?,
    }
    output.finish()?;
    Ok(Exit::Success)
}

fn write_text(rules: &[&Rule], output: &mut impl Write) -> io::Result<()> {
    rules.iter().try_for_each(|Rule { id, severity, clause, title, impact, .. }| {
        writeln!(
            output,
            "{severity:<7}  {id} (clause {clause})\n{:9}{title}.\n{:9}{impact}",
            "", ""
        )
    })
}

fn write_markdown(rules: &[&Rule], output: &mut impl Write) -> io::Result<()> {
    let families: Vec<&[&Rule]> = rules.chunk_by(|a, b| a.family() == b.family()).collect();
    write!(output, "{}", include_str!("../../assets/rules.md"))?;
    writeln!(output, "\n## Families\n\n| Family | Rules |\n|---|---|")?;
    for family in &families {
        writeln!(output, "| [`{0}`](#{0}) | {1} |", family[0].family(), family.len())?;
    }
    writeln!(output, "| all | {} |", rules.len())?;
    for family in families {
        writeln!(output, "\n## {}\n", family[0].family())?;
        writeln!(
            output,
            "| Rule | Severity | Clause | Demands | When it is broken |\n|---|---|---|---|---|"
        )?;
        for Rule { id, severity, clause, title, impact, .. } in family {
            writeln!(output, "| `{id}` | {severity} | {clause} | {title}. | {impact} |")?;
        }
    }
    Ok(())
}
