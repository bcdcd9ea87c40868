//! Which pictures of its own layer a picture may keep in its RPS, and use (8.3.2).
//!
//! A reference that is missing is found earlier, in `index::indexer::splices`.

pub(crate) mod long_term;
pub(crate) mod random_access;
pub(crate) mod set;
pub(crate) mod sub_layers;

use super::RuleContext;
use crate::finding::{Finding, Rule};
use crate::h265::index::{Picture, Reference, Start, Usage};
use crate::h265::syntax::SliceHeader;
use crate::ids::PictureId;
use crate::picture::ReferenceKind;

/// What the rules remember of the earlier pictures of a layer, since its sequence started.
#[derive(Default)]
pub(super) struct LayerHistory {
    recent_pocs: long_term::RecentPocs,
    irap: random_access::LatestIrap,
    switching: sub_layers::SwitchingPoints,
}

impl LayerHistory {
    /// Checks the next picture of the layer, whose first slice is `slice`.
    pub fn check(&mut self, cx: &mut RuleContext, id: PictureId, slice: &SliceHeader) {
        let index = cx.index;
        let picture = index.picture(id);
        if picture.start != Start::Nothing || picture.follows_break {
            *self = Self::default();
        }

        self.switching.begin(id, picture);
        set::check(cx, picture);
        long_term::check(cx, &mut self.recent_pocs, picture, slice);
        for reference in rps_entries(picture) {
            let Some(target_id) = reference.picture else { continue };
            let target = index.picture(target_id);
            let entry = ResolvedReference { picture, reference, target_id, target };
            random_access::check(cx, &self.irap, &entry);
            set::check_entry(cx, &entry);
            sub_layers::check(cx, &self.switching, &entry);
        }
        self.switching.end(id, picture);
        self.irap.add(id, picture);
    }
}

/// The references of a picture without the inter-layer ones.
fn rps_entries(picture: &Picture) -> impl Iterator<Item = Reference> + Clone {
    picture.references.iter().filter(|reference| {
        matches!(reference.kind, ReferenceKind::ShortTerm | ReferenceKind::LongTerm)
    })
}

/// An entry in the RPS of `picture`, and the `target` picture that it names.
struct ResolvedReference<'a> {
    picture: &'a Picture,
    reference: Reference,
    target_id: PictureId,
    target: &'a Picture,
}

impl ResolvedReference<'_> {
    /// Whether the picture may be predicted from the target. An IRAP picture never is, whatever its
    /// RPS says.
    fn is_used(&self) -> bool {
        self.reference.usage == Usage::Current && !self.picture.nal_type().is_irap()
    }

    /// A finding that names both pictures, and ends with `reason`.
    fn finding(&self, cx: &RuleContext, rule: &'static Rule, reason: &str) -> Finding {
        let describe = |picture: &Picture, poc| {
            let kind = picture.nal_type();
            let tid = picture.header.sub_layer();
            format!("{kind} picture with POC {poc} (TemporalId {tid})")
        };
        let picture = describe(self.picture, self.picture.poc);
        let target = describe(self.target, self.reference.poc);
        let verb = if self.reference.usage == Usage::Current { "uses" } else { "keeps" };
        cx.finding(rule, format!("The {picture} {verb} the {target}, {reason}."))
    }
}
