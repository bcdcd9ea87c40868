use super::*;
use crate::analysis::open::OpenOptions;
use crate::h265::conformance::buffer_tests::results::TimingSource;
use crate::ids::TrackId;

fn boxed(name: &str, parts: &[&[u8]]) -> Vec<u8> {
    let content = parts.concat();
    [big_endian(content.len() + 8, 4), name.into(), content].concat()
}

fn words(values: impl IntoIterator<Item = usize>) -> Vec<u8> {
    values.into_iter().flat_map(|value| big_endian(value, 4)).collect()
}

fn ftyp() -> Vec<u8> {
    boxed("ftyp", &[b"isom\0\0\0\0"])
}

pub(crate) fn entry(name: &str, record: &[u8]) -> Vec<u8> {
    boxed(name, &[&[0; 78], &boxed("hvcC", &[record])])
}

fn trak(id: usize, handler: &str, entries: &[Vec<u8>], tables: &[u8]) -> Vec<u8> {
    let stbl =
        boxed("stbl", &[&boxed("stsd", &[&words([0, entries.len()]), &entries.concat()]), tables]);
    let mdhd = boxed("mdhd", &[&words([0, 0, 0, 30000])]);
    let hdlr = boxed("hdlr", &[&[0; 8], handler.as_bytes()]);
    boxed(
        "trak",
        &[
            &boxed("tkhd", &[&words([0, 0, 0, id])]),
            &boxed("mdia", &[&mdhd, &hdlr, &boxed("minf", &[&stbl])]),
        ],
    )
}

/// A file with its `moov` box first, and a chunk for each description.
pub(crate) struct Movie {
    pub chunks: Vec<(Vec<u8>, Vec<Vec<u8>>)>,
    /// With `co64`, `stz2` and a 64-bit size of `mdat`.
    is_wide: bool,
    /// The tracks before the one of the chunks, which has id 7.
    others: Vec<u8>,
}

impl Movie {
    pub fn new(entry: Vec<u8>, samples: Vec<Vec<u8>>) -> Self {
        Self { chunks: vec![(entry, samples)], is_wide: false, others: Vec::new() }
    }

    pub fn of(clip: &Clip) -> Self {
        Self::new(entry("hvc1", &clip.record(4)), clip.samples(4, false))
    }

    fn head(&self, data_offset: usize) -> Vec<u8> {
        let sizes: Vec<usize> =
            self.chunks.iter().flat_map(|(_, samples)| samples).map(Vec::len).collect();
        let mut offsets = words([0, self.chunks.len()]);
        let mut layouts = words([0, self.chunks.len()]);
        let mut at = data_offset;
        for ((_, samples), number) in self.chunks.iter().zip(1..) {
            offsets.extend(big_endian(at, if self.is_wide { 8 } else { 4 }));
            layouts.extend(words([number, samples.len(), number]));
            at += samples.concat().len();
        }
        let (names, first, size_bytes) =
            if self.is_wide { (["co64", "stz2"], 16, 2) } else { (["stco", "stsz"], 0, 4) };
        let fields: Vec<u8> = sizes.iter().flat_map(|&size| big_endian(size, size_bytes)).collect();
        let tables = [
            boxed("stts", &[&words([0, 1, sizes.len(), 1001])]),
            boxed("stsc", &[&layouts]),
            boxed(names[1], &[&words([0, first, sizes.len()]), &fields]),
            boxed(names[0], &[&offsets]),
        ];
        let entries: Vec<Vec<u8>> = self.chunks.iter().map(|(entry, _)| entry.clone()).collect();
        let mdat = if self.is_wide {
            [words([1]), "mdat".into(), big_endian(at - data_offset + 16, 8)]
        } else {
            [words([at - data_offset + 8]), "mdat".into(), vec![]]
        };
        [
            ftyp(),
            boxed("moov", &[&self.others, &trak(7, "vide", &entries, &tables.concat())]),
            mdat.concat(),
        ]
        .concat()
    }

    fn data(&self) -> Vec<u8> {
        self.chunks.iter().flat_map(|(_, samples)| samples.concat()).collect()
    }

    pub fn bytes(&self) -> Vec<u8> {
        [self.head(self.head(0).len()), self.data()].concat()
    }
}

/// With a sound track 1, whose samples have 5 bytes by default, and the clip as track 2.
fn init_segment(clip: &Clip) -> Vec<u8> {
    let trex = |id, size| boxed("mvex", &[&boxed("trex", &[&words([0, id, 1, 1200, size, 0])])]);
    let sound = trak(1, "soun", &[boxed("mp4a", &[])], &[]);
    let video = trak(2, "vide", &[entry("hev1", &clip.record(4))], &[]);
    [ftyp(), boxed("moov", &[&sound, &video, &trex(1, 5), &trex(2, 0)])].concat()
}

#[derive(Clone, Copy)]
enum Base {
    Moof,
    File,
    /// The end of the sound's data.
    Implied,
}

/// Appends a fragment for each three samples.
fn with_fragments(mut file: Vec<u8>, clip: &Clip, base: Base) -> Vec<u8> {
    for samples in clip.samples(4, false).chunks(3) {
        let moof = |data: usize| {
            let sound =
                [boxed("tfhd", &[&words([0, 1])]), boxed("trun", &[&words([1, 2, data])])].concat();
            let (header, run) = match base {
                Base::Moof => (words([0x2_0000, 2]), words([0x201, samples.len(), data + 10])),
                Base::File => {
                    (words([1, 2, 0, file.len() + data + 10]), words([0x200, samples.len()]))
                }
                Base::Implied => (words([0, 2]), words([0x200, samples.len()])),
            };
            let video = [
                boxed("tfhd", &[&header]),
                boxed("trun", &[&run, &words(samples.iter().map(Vec::len))]),
            ];
            boxed("moof", &[&boxed("traf", &[&sound]), &boxed("traf", &[&video.concat()])])
        };
        let moof = moof(moof(0).len() + 8);
        file.extend([moof, boxed("mdat", &[&[9; 10], &samples.concat()])].concat());
    }
    file
}

pub(crate) fn fragmented(clip: &Clip) -> Vec<u8> {
    with_fragments(init_segment(clip), clip, Base::Moof)
}

#[test]
fn each_sample_entry_is_read_with_its_parameter_sets_in_the_record_or_twice() {
    let clip = Clip::of("main/idr_radl");
    for (name, has_sets) in [("hvc1", false), ("dvh1", false), ("hev1", true), ("dvhe", true)] {
        let stream = clip
            .assert_in(Movie::new(entry(name, &clip.record(4)), clip.samples(4, has_sets)).bytes());
        assert!(Clip::read(&stream).0[0] == clip.0[0], "{name}");
    }
    clip.assert_in(Movie::new(entry("hev1", &[]), clip.samples(4, true)).bytes());
}

#[test]
fn lengths_have_any_size() {
    let clip = plain();
    for size in 2..=4 {
        clip.assert_in(
            Movie::new(entry("hvc1", &clip.record(size)), clip.samples(size, false)).bytes(),
        );
    }
    let mut short = clip.clone();
    for nal in short.0.iter_mut().flatten() {
        nal.truncate(200);
    }
    let file = Movie::new(entry("hvc1", &clip.record(1)), short.samples(1, false)).bytes();
    assert!(Clip::read(&open(file)).0 == short.0);
}

#[test]
fn zeros_after_a_nal_unit_are_no_part_of_it() {
    let mut padded = plain();
    for nal in padded.0.iter_mut().flatten() {
        nal.extend([0; 3]);
    }
    plain().assert_in(Movie::of(&padded).bytes());
}

#[test]
fn the_upper_layers_take_their_parameter_sets_from_lhvc() {
    let clip = Clip::of("shvc/snr");
    let records =
        [boxed("hvcC", &[&clip.record(4)]), boxed("lhvC", &[&clip.layered_record()])].concat();
    clip.assert_in(
        Movie::new(boxed("hvc1", &[&[0; 78], &records]), clip.samples(4, false)).bytes(),
    );
}

#[test]
fn each_description_brings_its_own_parameter_sets_and_length_size() {
    let first = plain();
    let second = Clip::of("main/pcm");
    let mut movie = Movie::of(&first);
    movie.chunks.push((entry("hvc1", &second.record(3)), second.samples(3, false)));
    let both = Clip([first.0.clone(), second.0.clone()].concat());
    both.assert_in(movie.bytes());
    both.assert_in([Movie::of(&first).bytes(), Movie::of(&second).bytes()].concat());
}

#[test]
fn offsets_reach_past_four_gigabytes() {
    use std::io::{Seek, SeekFrom, Write};

    let movie = Movie { is_wide: true, ..Movie::of(&plain()) };
    let far = 5 << 30;
    plain().assert_in(movie.bytes());
    let mut file = tempfile::NamedTempFile::new().unwrap();
    file.write_all(&movie.head(far)).unwrap();
    file.seek(SeekFrom::Start(far as u64)).and_then(|_| file.write_all(&movie.data())).unwrap();
    let stream = Stream::open(file.path(), &Progress::default()).unwrap();
    assert!(
        Clip::read(&stream).0 == plain().0
            && stream.pictures().all(|picture| picture.byte_offset > far as u64)
    );
}

#[test]
fn fragments_count_their_offsets_from_any_base() {
    for base in [Base::Moof, Base::File, Base::Implied] {
        let stream = plain().assert_in(with_fragments(init_segment(&plain()), &plain(), base));
        assert_eq!(rate(&stream), Some((25, 1)));
    }
}

#[test]
fn a_segment_takes_its_initialization_from_another_file() {
    let clip = plain();
    let init = tempfile::NamedTempFile::new().unwrap();
    let segment = with_fragments(boxed("styp", &[b"msdh"]), &clip, Base::Moof);
    std::fs::write(&init, init_segment(&clip)).unwrap();
    let options = OpenOptions { init_segment: Some(init.path().into()), ..Default::default() };
    clip.assert_is(
        &Stream::from_reader("pipe", &segment[..], &options, &Progress::default()).unwrap(),
        &segment,
    );
    assert!(refusal(segment).contains("name its initialization segment"));
    assert!(refusal(init_segment(&clip)).contains("this is an initialization segment"));
}

#[test]
fn the_first_h265_track_is_read_and_the_others_are_named() {
    let file = Movie { others: trak(3, "vide", &[boxed("avc1", &[])], &[]), ..Movie::of(&plain()) }
        .bytes();
    let others = plain().assert_in(file.clone()).container().unwrap().other_video();
    assert_eq!(others.unwrap(), "Track 7 is read; the file also has track 3 (H.264/AVC video).");
    let options = OpenOptions { track: Some(TrackId(3)), ..Default::default() };
    let error = Stream::from_reader("pipe", &file[..], &options, &Progress::default())
        .unwrap_err()
        .to_string();
    assert!(
        error.contains("no H.265 track 3") && error.contains("track 7 (H.265 video)"),
        "{error}"
    );
}

#[test]
fn the_container_times_a_stream_that_has_no_clock() {
    let model =
        |file| check(file).tests[0].model.map(|model| (model.timing, model.sizes_reconstructed));
    assert_eq!(model(byte_stream(&plain().0.concat())), Some((TimingSource::Default, false)));
    assert_eq!(model(Movie::of(&plain()).bytes()), Some((TimingSource::Container, true)));
    assert_eq!(model(Movie::of(&Clip::of("hrd/vbr")).bytes()), Some((TimingSource::Sei, true)));
    assert_eq!(rate(&open(Movie::of(&plain()).bytes())), Some((30000, 1001)));
}

#[test]
fn what_cannot_be_read_is_refused_by_name() {
    let encrypted = boxed("encv", &[&[0; 78], &boxed("sinf", &[&boxed("frma", &[b"hvc1"])])]);
    for (file, cause) in [
        (Movie::new(encrypted, vec![]).bytes(), "encrypted H.265"),
        (
            [ftyp(), boxed("moov", &[&trak(1, "soun", &[boxed("mp4a", &[])], &[])])].concat(),
            "no video",
        ),
        ([ftyp(), boxed("mdat", &[&[7; 99]])].concat(), "moov"),
        (Movie::of(&plain()).bytes()[..200].to_vec(), "truncated"),
        ([boxed("ftyp", &[b"heic"]), boxed("meta", &[])].concat(), "HEIF"),
    ] {
        let message = refusal(file);
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn counts_that_the_file_cannot_back_cost_nothing() {
    let most = u32::MAX as usize;
    let empty_samples =
        [boxed("tfhd", &[&words([0, 2])]), boxed("trun", &[&words([0, most])])].concat();
    let file =
        [init_segment(&plain()), boxed("moof", &[&boxed("traf", &[&empty_samples])])].concat();
    assert!(refusal(file).contains("times as much as the file holds"));

    let one_place = boxed("stco", &[&words([0, 1000]), &[0; 4000]]);
    let tables = [
        boxed("stsz", &[&words([0, 9, most])]),
        boxed("stsc", &[&words([0, 1, 1, 400, 1])]),
        one_place,
    ];
    let file =
        [ftyp(), boxed("moov", &[&trak(1, "vide", &[entry("hvc1", &[])], &tables.concat())])]
            .concat();
    assert!(refusal(file).contains("times as much as the file holds"));

    let nested: Vec<u8> =
        (1..100_000).rev().flat_map(|depth| [words([8 * depth]), "moov".into()].concat()).collect();
    assert!(refusal(nested).contains("no track"));
}

#[test]
fn layers_in_a_track_of_their_own_are_named_and_not_claimed() {
    let over = |base| {
        let upper = trak(3, "vide", &[boxed("lhv1", &[&[0; 78]])], &[]);
        let others =
            boxed("trak", &[&upper[8..], &boxed("tref", &[&boxed("sbas", &[&words([base])])])]);
        Movie { others, ..Movie::of(&plain()) }.bytes()
    };
    assert_is_split(over(7), "track 3 (upper layers of H.265 video)");
    let options = crate::analysis::open::OpenOptions {
        track: Some(crate::ids::TrackId(3)),
        ..Default::default()
    };
    let by_number =
        crate::analysis::Stream::from_reader("", &over(7)[..], &options, &Default::default());
    assert!(by_number.err().unwrap().to_string().contains("track 3 has no H.265 sample"));
    assert!(refusal(over(9)).contains("track 3 has no H.265 sample"));
}
