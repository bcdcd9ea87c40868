//! The views that share the selection, on the two-layer samples.

use std::fs;

use egui::accesskit::Role;
use egui::{Key, Modifiers, vec2};
use egui_kittest::kittest::{NodeT, Queryable};
use nalyze::Source;
use nalyze_codec::{CheckOptions, Progress, Report, Stream, Verdict};

use crate::Session;

impl Session {
    /// Presses a button that asks for a file, and gives what is saved.
    fn save(&mut self, button: &str) -> Vec<u8> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("saved");
        self.click(button);
        self.type_path(&path);
        self.click("Save");
        self.assert_shows("Saved the");
        fs::read(path).unwrap()
    }

    fn slide(&mut self, name: &str, share: f32) {
        let rail = self.harness.get_by_role_and_label(Role::Slider, name).rect();
        self.click_at(rail.left_center() + vec2(rail.width() * share, 0.));
    }

    fn search(&mut self, text: &str) {
        self.harness.get_by_label("Search the syntax").focus();
        self.settle();
        self.press(Modifiers::COMMAND, Key::A);
        self.harness.event(egui::Event::Text(text.to_owned()));
        self.press(Modifiers::NONE, Key::Enter);
    }
}

fn check(bytes: Vec<u8>) -> Report {
    let stream = Stream::from_bytes("saved", bytes).unwrap();
    stream.check(&CheckOptions::default(), &Progress::default()).unwrap()
}

#[test]
fn a_finding_leads_to_its_picture_and_its_syntax_element() {
    let mut session = Session::start(Source::Sample);
    session.click("File");
    session.click_part("Open the failing sample");
    for text in ["Violates", "Test 8: passes", "Test 9: fails", "× Underflow"] {
        session.assert_shows(text);
    }
    session.click("cpb.underflow");
    for text in [
        "Access unit 15, layer 1",
        "● au_cpb_removal_delay_minus1: 14",
        "au_cpb_removal_delay_minus1 = 14, ",
    ] {
        session.assert_shows(text);
    }
    session.assert_shows("PREFIX_SEI: AU 15 L1");
}

#[test]
fn a_cell_of_the_matrix_selects_its_layer_and_links_to_its_parameters() {
    let mut session = Session::start(Source::FailingSample);
    session.click("Test 8: passes");
    assert!(session.shows("Access unit 0, layer 0") && !session.shows("Underflow"));
    // 78 144 bit/s, in units of 64.
    session.click("Bit rate 78.144 kbit/s: VPS at byte 4");
    session.assert_shows("bit_rate_value_minus1[0] = 1220, ");
    session.click("Test 9: fails");
    session.assert_shows("Access unit 0, layer 1");
    session.click("Level 2.1: VPS at byte 4");
    session.assert_shows("general_level_idc = 63, 8 bits from bit 676: 00111111");
    session.click_part("Buffering period: PREFIX_SEI");
    session.assert_shows("nal_initial_cpb_removal_delay[0] = 90000");
}

#[test]
fn sliders_make_the_test_pass_and_the_repaired_copy_conforms() {
    let mut session = Session::start(Source::FailingSample);
    session.click("What if");
    session.assert_shows("Test 9 fails");
    session.slide("Rate", 0.1);
    session.assert_shows("Test 9 would fail");
    // At this rate the last bits arrive long after the last picture is due, and the plot reaches
    // that far.
    let plot = session.harness.get_by_label("Plot: Coded picture buffer").rect();
    session.click_at(plot.right_center() - vec2(plot.width() * 0.2, 0.));
    session.assert_shows("Access unit 48, layer 1");
    session.slide("Rate", 0.75);
    session.assert_shows("Test 9 would pass");
    session.assert_shows("Test 9 as tried");
    assert!(!session.shows("Underflow"));

    let slider = session.harness.get_by_role_and_label(Role::Slider, "Rate");
    let tried = slider.accesskit_node().numeric_value().unwrap();
    let stated = check(session.save("Save repaired copy…")).tests[9].model.unwrap();
    // The stream signals its bit rate in units of 64 bit/s.
    let rate_error = (stated.bit_rate_bps as f64 - tried * 1e3).abs();
    assert!(stated.holds && rate_error <= 64., "{tried} {stated:?}");
    session.slide("Level", 0.12);
    session.assert_shows("Test 9 would fail");
    session.click("Reset");
    assert!(session.shows("Test 9 fails") && session.shows("Underflow"));

    assert_eq!(check(session.save("Save repaired copy…")).verdict, Verdict::Conforms);
}

#[test]
fn the_graph_switches_the_layer_and_a_set_is_extracted() {
    let mut session = Session::start(Source::Sample);
    session.click("Layers");
    session.click("Layer 0 (base)");
    session.assert_shows("Access unit 0, layer 0");
    session.click("Sub-layers to extract");
    session.click("Extract up to TemporalId 0");
    let extracted = session.save("Extract output layer set 0");
    let layers = Stream::from_bytes("extracted", extracted).unwrap().info().layers;
    assert_eq!(layers[0].max_tid.0, 0);
    assert!((1..49).contains(&layers[0].pictures));
    assert_eq!(layers[1].pictures, 0);
    session.assert_shows("are now those of this operation point");
}

#[test]
fn a_bar_selects_its_picture_in_either_order() {
    let mut session = Session::start(Source::Sample);
    let area = session.harness.get_by_label("Bars of the pictures").rect();
    let second_of_lower_lane = area.left_bottom() + vec2(area.width() * 1.5 / 49., -30.);
    session.click_at(second_of_lower_lane);
    session.assert_shows("layer 0, POC 1,");
    session.click("Decoding");
    session.click_at(second_of_lower_lane);
    session.assert_shows("Access unit 1, layer 0");
}

#[test]
fn the_search_and_the_bytes_lead_to_elements() {
    let mut session = Session::start(Source::Sample);
    session.click("Syntax");
    session.search("slice_pic_order_cnt_lsb = 13");
    session.assert_shows("Access unit 15, layer 0, POC 13");
    session.press(Modifiers::NONE, Key::Enter);
    session.assert_shows("Access unit 15, layer 1, POC 13");
    session.search("sps");
    session.assert_shows("short_term_ref_pic_set_sps_flag = 0");
    session.search("no_such_element");
    session.assert_shows("No match");
    // The middle of the first byte, after an offset of four digits and a space.
    let row = session.harness.get_by_label("Bytes from 0").rect();
    session.click_at(row.left_center() + vec2(43., 0.));
    session.assert_shows("nal_unit_type = 0, 6 bits from bit 1: 000000");
    session.click("▾ nal_unit_header: ");
    assert!(!session.shows("nuh_layer_id"));
}

#[test]
fn the_held_pictures_follow_the_selection() {
    let mut session = Session::of("main/random_access.265");
    session.click("Decoded picture buffer");
    session.press(Modifiers::NONE, Key::ArrowRight);
    session.assert_shows("POC 1: current");
    session.click_part("POC 8: reference, to output");
    session.assert_shows("Access unit 1, layer 0, POC 8,");
}

#[test]
fn findings_are_filtered() {
    // Cut short in its last slice, the stream has findings of more than one rule.
    let folder = tempfile::tempdir().unwrap();
    let mut bytes = fs::read(crate::fixture("hrd/starved.265")).unwrap();
    bytes.truncate(bytes.len() - 70);
    let path = folder.path().join("cut.265");
    fs::write(&path, bytes).unwrap();
    let mut session = Session::start(Source::file(path));
    assert!(session.shows("stalls, or drops") && session.shows("slice-data."));
    session.click("Filter by rule");
    session.harness.get_by_role_and_label(Role::Button, "cpb.underflow").click();
    session.settle();
    assert!(session.shows("stalls, or drops") && !session.shows("slice-data."));
}

#[test]
fn each_plot_is_exported_as_csv() {
    let mut session = Session::start(Source::FailingSample);
    for (tab, plot, start, row) in [
        ("Timeline", "timeline", "layer,position,picture,", "\n1,0,1,P,18532,"),
        (
            "Coded picture buffer",
            "coded picture buffer",
            "Series,Time (s),kbit\n",
            "\nCPB size,0,200.896\n",
        ),
        (
            "Decoded picture buffer",
            "decoded picture buffer",
            "Series,Access unit,pictures\n",
            "\nFullness,-0.5,1\n",
        ),
        ("What if", "curve", "Series,kbit/s,kbit\n", "\nThis buffer,200.896,200.896\n"),
    ] {
        session.click(tab);
        let csv = String::from_utf8(session.save(&format!("Export the {plot} as CSV"))).unwrap();
        assert!(csv.starts_with(start) && csv.contains(row), "{csv}");
    }
}
