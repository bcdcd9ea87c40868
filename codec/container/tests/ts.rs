use super::*;
use crate::analysis::open::OpenOptions;
use crate::ids::TrackId;

type Packet = Vec<u8>;

/// Cuts each of `units` into packets, of which the first has `first_bytes` of it.
fn packets(pid: usize, units: &[Vec<u8>], first_bytes: usize) -> Vec<Packet> {
    let mut packets = Vec::new();
    for unit in units {
        let (first, rest) = unit.split_at(first_bytes.min(unit.len()));
        for (payload, number) in [first].into_iter().chain(rest.chunks(184)).zip(0..) {
            let stuffing = 184 - payload.len();
            let adaptation =
                [stuffing.saturating_sub(1) as u8, 0].into_iter().chain([0xff; 184]).take(stuffing);
            let control = if stuffing > 0 { 0x30 } else { 0x10 } | (packets.len() % 16);
            let header =
                big_endian(0x47 << 24 | usize::from(number == 0) << 22 | pid << 8 | control, 4);
            packets.push([header, adaptation.collect(), payload.to_vec()].concat());
        }
    }
    packets
}

fn section(pid: usize, table: u8, extension: usize, body: &[u8]) -> Vec<Packet> {
    let head = [
        vec![table],
        big_endian(0xb000 | (body.len() + 9), 2),
        big_endian(extension, 2),
        vec![0xc1, 0, 0],
    ];
    let section = [&head.concat(), body].concat();
    let crc = crc::Crc::<u32>::new(&crc::CRC_32_MPEG_2).checksum(&section);
    packets(pid, &[[vec![0], section, crc.to_be_bytes().into()].concat()], 10)
}

/// A program for each stream type, whose one track has PID 257, 258 and so on.
fn tables(stream_types: &[u8]) -> Vec<Packet> {
    let programs =
        (1..=stream_types.len()).flat_map(|number| big_endian(number << 16 | (32 + number), 4));
    let map = |(&kind, number)| {
        section(32 + number, 2, number, &[1, 1, 0, 0, kind, 1, number as u8, 0, 0])
    };
    section(0, 0, 1, &programs.collect::<Vec<_>>())
        .into_iter()
        .chain(stream_types.iter().zip(1..).flat_map(map))
        .collect()
}

fn video(pid: usize, clip: &Clip, first_bytes: usize) -> Vec<Packet> {
    let pes = |(unit, number): (&Vec<Nal>, usize)| {
        let time = big_endian(
            0x21_0001_0001 | (number * 3000) >> 15 << 17 | ((number * 3000) & 0x7fff) << 1,
            5,
        );
        [vec![0, 0, 1, 0xe0, 0, 0, 0x80, 0x80, 5], time, byte_stream(unit)].concat()
    };
    packets(pid, &clip.0.iter().zip(0..).map(pes).collect::<Vec<_>>(), first_bytes)
}

/// Four packets of tables, and then the clip.
pub(crate) fn single(clip: &Clip) -> Vec<Packet> {
    [tables(&[0x24]), video(257, clip, 184)].concat()
}

#[test]
fn packets_have_three_sizes_and_a_capture_may_start_within_one() {
    for (before, after, skipped) in
        [(0, 0, 0), (4, 0, 0), (0, 16, 0), (0, 0, 77), (4, 0, 77), (0, 16, 77)]
    {
        let packets = [tables(&[0x24]), single(&plain())].concat();
        let file: Vec<u8> = packets
            .into_iter()
            .flat_map(|packet| [vec![0; before], packet, vec![0x47; after]].concat())
            .collect();
        assert_eq!(rate(&plain().assert_in(file[skipped..].to_vec())), Some((30, 1)));
    }
}

#[test]
fn pes_headers_and_start_codes_may_span_packets() {
    for first_bytes in 1..=20 {
        plain().assert_in([tables(&[0x24]), video(257, &plain(), first_bytes)].concat().concat());
    }
}

#[test]
fn duplicates_late_tables_and_no_tables_change_nothing() {
    let packets = video(257, &plain(), 184);
    let doubled = packets.iter().flat_map(|packet| [packet.clone(), packet.clone()]).collect();
    plain().assert_in([tables(&[0x24]), doubled].concat().concat());
    plain().assert_in([packets.clone(), tables(&[0x24])].concat().concat());
    plain().assert_in([tables(&[0x06]), packets.clone()].concat().concat());
    plain().assert_in([vec![0x33; 9000], packets.concat()].concat());
}

#[test]
fn each_program_can_be_chosen_and_one_without_packets_is_passed_over() {
    let clips = [plain(), Clip::of("main/pcm")];
    let first = video(259, &clips[0], 184);
    let second = video(260, &clips[1], 184);
    let mixed = (0..first.len() + second.len())
        .flat_map(|at| [first.get(at), second.get(at)])
        .flatten()
        .cloned();
    let file = [tables(&[0x02, 0x24, 0x24, 0x24]), mixed.collect()].concat().concat();
    assert_eq!(
        clips[0].assert_in(file.clone()).container().unwrap().tracks[1].to_string(),
        "track 260 (H.265 video, program 4)"
    );
    let options = OpenOptions { track: Some(TrackId(260)), ..Default::default() };
    clips[1].assert_is(
        &Stream::from_reader("pipe", &file[..], &options, &Progress::default()).unwrap(),
        &file,
    );
}

#[test]
fn a_finding_deep_in_a_nal_unit_points_at_its_byte_in_the_file() {
    let mut clip = plain();
    let slice = clip.0[0].iter_mut().find(|nal| kind(nal).is_vcl()).unwrap();
    slice[400..403].copy_from_slice(&[0, 0, 2]);
    let files = [byte_stream(&clip.0.concat()), single(&clip).concat()];
    let [bare, wrapped] = files.map(|file| {
        let finding = check(file.clone())
            .findings
            .into_iter()
            .find(|finding| finding.rule.as_str() == "syntax.emulation-prevention");
        file[finding.unwrap().byte_offset.unwrap() as usize..][..6].to_vec()
    });
    assert_eq!(wrapped, bare);
}

#[test]
fn another_codec_and_encryption_are_named() {
    assert!(refusal([tables(&[0x02]), tables(&[0x02])].concat().concat()).contains("MPEG-2 video"));
    let mut packets = single(&plain());
    for packet in &mut packets[4..] {
        packet[3] |= 0x80;
    }
    assert!(refusal(packets.concat()).contains("encrypted H.265"));
}

#[test]
fn layers_in_a_pid_of_their_own_are_named_and_not_claimed() {
    let map = section(33, 2, 1, &[1, 1, 0, 0, 0x25, 1, 2, 0, 0, 0x24, 1, 1, 0, 0]);
    let file = [section(0, 0, 1, &[0, 1, 0, 33]), map, video(257, &plain(), 184)].concat().concat();
    assert_is_split(file, "track 258 (upper layers of H.265 video, program 1)");
    // Those of another program belong to another stream.
    plain().assert_in([tables(&[0x24, 0x25]), video(257, &plain(), 184)].concat().concat());
}
