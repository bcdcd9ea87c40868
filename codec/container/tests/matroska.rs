use super::*;

fn id_bytes(id: u32) -> Vec<u8> {
    id.to_be_bytes()[id.leading_zeros() as usize / 8..].to_vec()
}

fn element(id: u32, parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    [id_bytes(id), big_endian(1 << 28 | content.len(), 4), content].concat()
}

fn master(id: u32, content: &[u8], is_live: bool) -> Vec<u8> {
    if is_live { [&id_bytes(id), &[0xff][..], content].concat() } else { element(id, &[content]) }
}

/// Track 1 is sound, and track 2 has `codec`, with 20 ms a frame.
fn file(codec: &str, record: &[u8], clusters: &[Vec<u8>], is_live: bool) -> Vec<u8> {
    let track = |number, kind, codec: &str, rest: &[u8]| {
        element(
            0xae,
            &[
                &element(0xd7, &[&[number]]),
                &element(0x83, &[&[kind]]),
                &element(0x86, &[codec.as_bytes()]),
                rest,
            ],
        )
    };
    let details =
        [element(0x63a2, &[record]), element(0x23_e383, &[&big_endian(20_000_000, 4)])].concat();
    let mut segment =
        element(0x1654_ae6b, &[&track(1, 2, "A_OPUS", &[]), &track(2, 1, codec, &details)]);
    for (blocks, number) in clusters.iter().zip(0..) {
        let time = element(0xe7, &[&big_endian(60 * number, 2)]);
        let sound = element(0xa3, &[&[0x81, 0, 0, 0, 7, 7]]);
        segment.extend(master(0x1f43_b675, &[time, sound, blocks.clone()].concat(), is_live));
    }
    [element(0x1a45_dfa3, &[]), master(0x1853_8067, &segment, is_live)].concat()
}

/// A cluster for each three frames, of which the second is in a block group.
pub(crate) fn unlaced(clip: &Clip, is_live: bool) -> Vec<u8> {
    let block = |(frame, number): (&Vec<u8>, u8)| match number {
        1 => element(
            0xa0,
            &[&element(0xa1, &[&[0x82, 0, 20, 0], frame]), &element(0xfb, &[&[0xec]])],
        ),
        _ => element(0xa3, &[&[0x82, 0, 20 * number, 0], frame]),
    };
    let clusters = clip
        .samples(4, false)
        .chunks(3)
        .map(|cluster| cluster.iter().zip(0..).flat_map(block).collect())
        .collect::<Vec<_>>();
    file("V_MPEGH/ISO/HEVC", &clip.record(4), &clusters, is_live)
}

#[test]
fn sizes_may_be_known_or_unknown() {
    for is_live in [false, true] {
        assert_eq!(rate(&plain().assert_in(unlaced(&plain(), is_live))), Some((50, 1)));
    }
}

#[test]
fn frames_may_be_laced_in_three_ways() {
    let xiph: fn(&[usize]) -> Vec<u8> = |sizes| {
        sizes
            .iter()
            .flat_map(|size| [vec![255; size / 255], vec![(size % 255) as u8]].concat())
            .collect()
    };
    let ebml: fn(&[usize]) -> Vec<u8> = |sizes| {
        let differences = sizes.windows(2).map(|pair| pair[1] + 0x1fff - pair[0]);
        [sizes[0]]
            .into_iter()
            .chain(differences)
            .flat_map(|value| big_endian(0x4000 | value, 2))
            .collect()
    };
    for (flags, sizes) in [(2, xiph), (6, ebml), (4, |_| Vec::new())] {
        let mut frames = plain().samples(4, false);
        if flags == 4 {
            for frame in &mut frames {
                frame.resize(8000, 0);
            }
        }
        let block = |frames: &[Vec<u8>]| {
            let sizes = sizes(&frames[..frames.len() - 1].iter().map(Vec::len).collect::<Vec<_>>());
            element(0xa3, &[&[0x82, 0, 0, flags, frames.len() as u8 - 1], &sizes, &frames.concat()])
        };
        let clusters: Vec<Vec<u8>> = frames.chunks(3).map(block).collect();
        let stream =
            plain().assert_in(file("V_MPEGH/ISO/HEVC", &plain().record(4), &clusters, false));
        assert_eq!(rate(&stream), Some((50, 1)));
    }
}

#[test]
fn a_joined_file_brings_its_own_record() {
    let second = Clip::of("main/pcm");
    Clip([plain().0, second.0.clone()].concat())
        .assert_in([unlaced(&plain(), true), unlaced(&second, false)].concat());
}

#[test]
fn another_codec_is_named() {
    assert!(
        refusal(file("V_VP9", &[], &[], false))
            .ends_with("track 1 (Opus audio), track 2 (VP9 video)")
    );
    assert!(refusal(unlaced(&plain(), false)[..20].to_vec()).contains("truncated"));
}
