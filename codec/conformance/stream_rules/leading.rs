//! The leading and trailing pictures of each IRAP picture in the base layer (7.4.2.2).

use super::Site;
use crate::conformance::losses::is_in_wake;
use crate::finding::{Rule, rules::order as rules};
use crate::stream::Picture;
use crate::syntax::NalType;
use crate::{LayerId, Poc};

/// An IRAP picture, and what has been decoded since.
struct Period<'a> {
    irap: &'a Picture,
    /// The IRAP picture before it in the same sequence.
    previous_irap: Option<Poc>,
    /// Of the pictures decoded before it in the same sequence, the last to be output.
    last_shown: Option<Poc>,
    last_rasl: Option<Poc>,
    first_radl: Option<Poc>,
    trailing: usize,
}

pub(super) fn check(site: &mut Site) {
    let (mut period, mut last_shown): (Option<Period>, Option<Poc>) = (None, None);
    for picture in site.index.pictures.iter().filter(|picture| picture.layer() == LayerId::BASE) {
        site.at(picture.first_segment);
        if picture.restarts_poc() {
            (period, last_shown) = (None, None);
        }
        if picture.nal_type().is_irap() {
            let previous_irap = period.map(|period| period.irap.poc);
            let next =
                Period { irap: picture, previous_irap, last_shown, last_rasl: None, first_radl: None, trailing: 0 };
            next.check_not_overtaken(site, picture);
            period = Some(next);
        } else if let Some(period) = &mut period {
            period.check(site, picture);
        }
        last_shown = last_shown.max(picture.is_output.then_some(picture.poc));
    }
}

fn report(site: &mut Site, picture: &Picture, rule: &'static Rule, message: String) {
    if !is_in_wake(site.index, picture) {
        site.report(rule, message);
    }
}

impl Period<'_> {
    fn describe(&self, picture: &Picture, relation: &str) -> String {
        let Picture { poc, access_unit, .. } = self.irap;
        let (kind, irap_kind) = (picture.nal_type(), self.irap.nal_type());
        format!(
            "A {kind} picture (POC {}) {relation} the {irap_kind} picture of access unit {access_unit} (POC {poc}).",
            picture.poc
        )
    }

    fn check_not_overtaken(&self, site: &mut Site, picture: &Picture) {
        if let Some(shown) = self.last_shown.filter(|&shown| shown > picture.poc) {
            let (kind, poc) = (picture.nal_type(), picture.poc);
            let message = format!(
                "POC {shown} is decoded before an IRAP picture, but output after the {kind} picture with POC {poc}."
            );
            report(site, picture, rules::OVERTAKEN_IRAP, message);
        }
    }

    fn check(&mut self, site: &mut Site, picture: &Picture) {
        let kind = picture.nal_type();
        if !kind.is_leading() {
            if picture.poc < self.irap.poc {
                report(site, picture, rules::TRAILING_ORDER, self.describe(picture, "is output before"));
            } else {
                self.trailing += 1;
            }
            return;
        }
        let is_announced = match self.irap.nal_type() {
            NalType::IDR_N_LP | NalType::BLA_N_LP => false,
            NalType::IDR_W_RADL | NalType::BLA_W_RADL => !kind.is_rasl(),
            _ => true,
        };
        if !is_announced {
            report(site, picture, rules::LEADING_TYPE, self.describe(picture, "leads"));
        }
        if picture.poc > self.irap.poc {
            return report(site, picture, rules::LEADING_ORDER, self.describe(picture, "is output after"));
        }
        // The second field of an IRAP frame may come between the first and its leading pictures.
        if self.trailing > usize::from(picture.active.sets.sps.has_field_pictures()) {
            report(
                site,
                picture,
                rules::LATE_LEADING,
                self.describe(picture, "is decoded after a trailing picture of"),
            );
        }
        self.check_leading_order(site, picture);
    }

    fn check_leading_order(&mut self, site: &mut Site, picture: &Picture) {
        let poc = picture.poc;
        let (rasl, radl) = if picture.nal_type().is_rasl() {
            if let Some(previous) = self.previous_irap.filter(|&previous| previous > poc) {
                let message = format!("A RASL picture has POC {poc}, and the IRAP picture before its own {previous}.");
                report(site, picture, rules::EARLY_RASL, message);
            }
            self.last_rasl = self.last_rasl.max(Some(poc));
            (Some(poc), self.first_radl)
        } else {
            self.check_not_overtaken(site, picture);
            self.first_radl = Some(self.first_radl.map_or(poc, |first| first.min(poc)));
            (self.last_rasl, Some(poc))
        };
        if let Some((rasl, radl)) = rasl.zip(radl).filter(|(rasl, radl)| rasl > radl) {
            let message = format!("The RASL picture with POC {rasl} is output after the RADL picture with POC {radl}.");
            report(site, picture, rules::RASL_AFTER_RADL, message);
        }
    }
}
