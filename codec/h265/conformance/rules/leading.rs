//! The leading and trailing pictures of each IRAP picture in the base layer (7.4.2.2).

use super::Site;
use crate::finding::causes::{Reach, explains};
use crate::finding::rule::rule;
use crate::h265::index::Picture;
use crate::h265::index::indexer::joints::{
    DISCONTINUITIES, DPB_REPEATED_POC, ORDER_OUTPUT_ACROSS_IRAP,
};
use crate::h265::syntax::NalType;
use crate::ids::{LayerId, Poc};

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
    let mut period: Option<Period> = None;
    let mut last_shown: Option<Poc> = None;
    for picture in site.index.pictures.iter().filter(|picture| picture.layer() == LayerId::BASE) {
        site.at(picture.first_segment);
        if picture.restarts_poc() {
            period = None;
            last_shown = None;
        }
        if picture.nal_type().is_irap() {
            let previous_irap = period.map(|period| period.irap.poc);
            let next = Period {
                irap: picture,
                previous_irap,
                last_shown,
                last_rasl: None,
                first_radl: None,
                trailing: 0,
            };
            next.check_not_overtaken(site, picture);
            period = Some(next);
        } else if let Some(period) = &mut period {
            period.check(site, picture);
        }
        last_shown = last_shown.max(picture.is_output.then_some(picture.poc));
    }
}

rule!(ORDER_LEADING_PICTURE_TYPE {
    id: "order.leading-picture-type",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "An IRAP picture has only the kinds of leading pictures that its NAL unit type \
        announces",
    impact: "A player that tunes in at the IRAP picture shows broken pictures, or drops good \
        ones.",
});

rule!(ORDER_LEADING_PICTURE_ORDER {
    id: "order.leading-picture-order",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A RADL or RASL picture is output before its IRAP picture",
    impact: "A player that tunes in at the IRAP picture may drop it, and leave a gap.",
});

rule!(ORDER_TRAILING_PICTURE_ORDER {
    id: "order.trailing-picture-order",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A picture that is output before its IRAP picture is marked as RADL or RASL",
    impact: "A player that tunes in at the IRAP picture shows it, broken or out of order.",
});

rule!(ORDER_LEADING_AFTER_TRAILING {
    id: "order.leading-after-trailing",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "The leading pictures of an IRAP picture are decoded before its trailing pictures",
    impact: "A splicer that stops at the first trailing picture leaves leading pictures behind.",
});

rule!(ORDER_RASL_AFTER_RADL {
    id: "order.rasl-after-radl",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "The RASL pictures of an IRAP picture are output before its RADL pictures",
    impact: "A player that tunes in at the IRAP picture shows a gap after its first pictures.",
});

rule!(ORDER_RASL_BEFORE_PREVIOUS_IRAP {
    id: "order.rasl-before-previous-irap",
    family: Order,
    severity: Error,
    clause: "7.4.2.2",
    title: "A RASL picture is output after the IRAP picture before its own",
    impact: "A player that tunes in at the earlier IRAP picture shows pictures out of order.",
});

impl Period<'_> {
    fn describe(&self, picture: &Picture, relation: &str) -> String {
        let Picture { poc, access_unit, .. } = self.irap;
        let kind = picture.nal_type();
        let irap_kind = self.irap.nal_type();
        format!(
            "A {kind} picture (POC {}) {relation} the {irap_kind} picture of access unit {access_unit} (POC {poc}).",
            picture.poc
        )
    }

    fn check_not_overtaken(&self, site: &mut Site, picture: &Picture) {
        if let Some(shown) = self.last_shown.filter(|&shown| shown > picture.poc) {
            let kind = picture.nal_type();
            let poc = picture.poc;
            let message = format!(
                "POC {shown} is decoded before an IRAP picture, but output after the {kind} picture with POC {poc}."
            );
            site.report(ORDER_OUTPUT_ACROSS_IRAP, message);
        }
    }

    fn check(&mut self, site: &mut Site, picture: &Picture) {
        let kind = picture.nal_type();
        if !kind.is_leading() {
            if picture.poc < self.irap.poc {
                site.report(
                    ORDER_TRAILING_PICTURE_ORDER,
                    self.describe(picture, "is output before"),
                );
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
            site.report(ORDER_LEADING_PICTURE_TYPE, self.describe(picture, "leads"));
        }
        if picture.poc > self.irap.poc {
            return site
                .report(ORDER_LEADING_PICTURE_ORDER, self.describe(picture, "is output after"));
        }
        // The second field of an IRAP frame may come between the first and its leading pictures.
        if self.trailing > usize::from(picture.active.sets.sps.has_field_pictures()) {
            site.report(
                ORDER_LEADING_AFTER_TRAILING,
                self.describe(picture, "is decoded after a trailing picture of"),
            );
        }
        self.check_leading_order(site, picture);
    }

    fn check_leading_order(&mut self, site: &mut Site, picture: &Picture) {
        let poc = picture.poc;
        let (rasl, radl) = if picture.nal_type().is_rasl() {
            if let Some(previous) = self.previous_irap.filter(|&previous| previous > poc) {
                let message = format!(
                    "A RASL picture has POC {poc}, and the IRAP picture before its own {previous}."
                );
                site.report(ORDER_RASL_BEFORE_PREVIOUS_IRAP, message);
            }
            self.last_rasl = self.last_rasl.max(Some(poc));
            (Some(poc), self.first_radl)
        } else {
            self.check_not_overtaken(site, picture);
            self.first_radl = Some(self.first_radl.map_or(poc, |first| first.min(poc)));
            (self.last_rasl, Some(poc))
        };
        if let Some((rasl, radl)) = rasl.zip(radl).filter(|(rasl, radl)| rasl > radl) {
            let message = format!(
                "The RASL picture with POC {rasl} is output after the RADL picture with POC {radl}."
            );
            site.report(ORDER_RASL_AFTER_RADL, message);
        }
    }
}

explains!(&[ORDER_LEADING_PICTURE_TYPE], Reach::SamePicture, &[ORDER_LEADING_PICTURE_ORDER]);
explains!(&[ORDER_LEADING_PICTURE_ORDER], Reach::SamePicture, &[ORDER_LEADING_AFTER_TRAILING]);
explains!(&[ORDER_TRAILING_PICTURE_ORDER], Reach::After(1 << 15), &[DPB_REPEATED_POC]);
explains!(
    DISCONTINUITIES,
    Reach::NEARBY,
    &[
        ORDER_OUTPUT_ACROSS_IRAP,
        ORDER_TRAILING_PICTURE_ORDER,
        ORDER_LEADING_PICTURE_TYPE,
        ORDER_LEADING_PICTURE_ORDER,
        ORDER_LEADING_AFTER_TRAILING,
        ORDER_RASL_BEFORE_PREVIOUS_IRAP,
        ORDER_RASL_AFTER_RADL
    ]
);
