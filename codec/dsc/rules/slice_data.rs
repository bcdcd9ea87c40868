//! The rules on the coded data of a slice.

use super::DscSliceChecker;
use crate::dsc::group::GroupData;
use crate::dsc::model::SliceModel;
use crate::dsc::mux::SubstreamDemultiplexer;
use crate::finding::Unit;
use crate::finding::rule::rule;

rule!(DSC_SLICE_DATA {
    id: "dsc.slice-data",
    family: Dsc,
    severity: Error,
    clause: "VESA DSC",
    title: "The chunks of a slice hold all its groups",
    impact: "The end of the slice is lost.",
});

impl DscSliceChecker<'_> {
    /// The current group has read past the end of the data. A truncated file has its own rule.
    #[cold]
    pub fn report_end_of_data(&mut self) {
        if !self.chunks.is_truncated {
            let fault = format!("its {} bytes are used up", self.chunks.bytes.len());
            self.findings.push(self.at_group(DSC_SLICE_DATA, fault));
        }
    }
}

rule!(DSC_HISTORY_INDEX {
    id: "dsc.history-index",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "An ICH index names a valid entry of the indexed colour history",
    impact: "Displays differ in the colour that they show.",
});

impl DscSliceChecker<'_> {
    /// Checks the indices of the pixels that lie in the slice, before the model takes the group.
    #[inline]
    pub fn check_ich_indices(&mut self, model: &SliceModel, data: &GroupData) {
        let GroupData::IchMode(indices) = data else { return };
        for &index in &indices[..model.group_pixels()] {
            if !model.is_ich_entry_valid(index) && self.is_first(DSC_HISTORY_INDEX) {
                let fault = format!("ICH index {index} names an entry that is not valid");
                let finding = self.at_group(DSC_HISTORY_INDEX, fault);
                self.findings.push(finding.measured(index, .., Unit::Number));
            }
        }
    }
}

rule!(DSC_PADDING {
    id: "dsc.padding",
    family: Dsc,
    severity: Warning,
    clause: "VESA DSC",
    title: "The bytes after the last mux word of a slice are 0",
    impact: "None by itself, but it is a sign that the slice is damaged.",
});

impl DscSliceChecker<'_> {
    pub fn check_padding(&mut self, input: &SubstreamDemultiplexer) {
        if let Some(position) = input.rest().iter().position(|&byte| byte != 0) {
            let byte_offset = self.chunks.file_offset(input.position + position);
            let fault = "a byte after the last mux word is not 0".to_owned();
            self.findings.push(self.at_byte(DSC_PADDING, byte_offset, fault));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsc::file::DscFile;
    use crate::dsc::tests::{ZERO_GROUP, borderline, decode, one_line};
    use crate::testing::rule_test;

    rule_test!(the_chunks_hold_every_group, {
        // Six groups take one byte of the third mux word.
        let with_length = |length: u8| {
            let whole = one_line(&[ZERO_GROUP; 6], |pps| pps.vbr_enable = true);
            let (header, rest) = whole.split_at(DscFile::DATA_OFFSET);
            [header, &[0, length], &rest[2..][..length.into()]].concat()
        };
        borderline(DSC_SLICE_DATA, [13, 12].map(with_length));
        assert!(decode(&with_length(12)).unwrap().is_concealed());
    });

    rule_test!(an_ich_index_names_a_valid_entry, {
        let with_index = |index| {
            let mut groups = [ZERO_GROUP; 12];
            groups[1] = GroupData::IchMode([0, index, 0]);
            one_line(&groups, |_| {})
        };
        borderline(DSC_HISTORY_INDEX, [2, 3].map(with_index));
    });

    rule_test!(padding_is_zero, {
        // Eight groups without residuals ask for three words of six bytes.
        let with_one_at = |position: usize| {
            let mut bytes = one_line(&[ZERO_GROUP; 8], |_| {});
            bytes[DscFile::DATA_OFFSET + position] = 1;
            bytes
        };
        let finding = borderline(DSC_PADDING, [17, 18].map(with_one_at));
        assert_eq!(finding.byte_offset, Some(DscFile::DATA_OFFSET as u64 + 18));
    });
}
