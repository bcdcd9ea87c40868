use std::collections::{BTreeMap, BTreeSet};

use crate::nalyze;

#[test]
fn the_blocks_of_each_picture_cover_it_once() {
    let run = nalyze("blocks main/random_access.265 --format csv").exits(0);
    let columns = "layer,poc,x,y,width,height,prediction,pcm,qp,intra_mode,\
                   mv0_x,mv0_y,ref0_poc,mv1_x,mv1_y,ref1_poc,";
    assert!(run.text().starts_with(columns));
    let mut areas = BTreeMap::<i32, i32>::new();
    for row in run.csv() {
        let [poc, width, height] =
            ["poc", "width", "height"].map(|column| row[column].parse::<i32>().unwrap());
        *areas.entry(poc).or_default() += width * height;
        let has_motion = !(row["ref0_poc"].is_empty() && row["ref1_poc"].is_empty());
        assert_eq!([has_motion, row["intra_mode"].is_empty()], [row["prediction"] != "intra"; 2]);
    }
    assert_eq!(areas, (0..17).map(|poc| (poc, 200 * 136)).collect());
}

#[test]
fn one_picture_is_chosen_in_output_order_or_by_access_unit() {
    let places = |choice: &str| {
        let run = nalyze(&format!("blocks main/random_access.265 {choice}")).exits(0);
        run.csv()
            .iter()
            .map(|row| format!("POC {} in {}", row["poc"], row["access_unit"]))
            .collect::<BTreeSet<_>>()
    };
    assert_eq!(places("--picture 8"), ["POC 8 in 1".to_owned()].into());
    assert_eq!(places("--access-unit 1"), places("--picture 8"));
    nalyze("blocks main/random_access.265 --picture 17")
        .refuses("there is no picture 17; layer 0 outputs 17 pictures");
}

#[test]
fn pcm_palette_and_inter_layer_blocks_are_marked() {
    for (arguments, cells) in [
        ("main/pcm.265", [("pcm", "1"), ("prediction", "intra"), ("intra_mode", "")]),
        ("scc/palette_444.265", [("palette", "1"), ("prediction", "intra"), ("intra_mode", "")]),
        (
            "shvc/snr.265 --layer 1",
            [("ref0_kind", "inter-layer"), ("ref0_layer", "0"), ("layer", "1")],
        ),
    ] {
        let run = nalyze(&format!("blocks {arguments}")).exits(0);
        let row = run.csv().into_iter().find(|row| row[cells[0].0] == cells[0].1).expect(arguments);
        assert_eq!(cells.map(|(column, _)| (column, row[column])), cells);
    }
}
