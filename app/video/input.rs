//! Source pictures from a file, a pipe or PNG images.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use nalyze_codec::SourceFormat;
use nalyze_codec::video::{VideoReader, Y4M_SIGNATURE};

use super::{has_extension, images};

enum PictureSupply {
    Video(VideoReader<Box<dyn BufRead>>),
    Images(Vec<PathBuf>),
}

/// Gives source pictures in turn. Its errors name the file and the frame, counted from 0.
pub struct PictureInput {
    pub format: SourceFormat,
    /// About how many pictures there are, if that can be known.
    pub expected: Option<u64>,
    name: String,
    supply: PictureSupply,
    next_number: usize,
}

impl PictureInput {
    /// `paths` is one video, "-" for standard input, a folder of PNG images, or some images. `raw`
    /// is the format of a video that has no header.
    pub fn open(paths: &[PathBuf], raw: Option<SourceFormat>) -> Result<Self> {
        let [path, others @ ..] = paths else { bail!("there is no input") };
        if path.is_dir() || has_extension(path, "png") || !others.is_empty() {
            ensure!(raw.is_none(), "--size is for raw video, and PNG images have their own");
            return Self::open_images(paths);
        }
        let name = if path == Path::new("-") {
            "standard input".to_owned()
        } else {
            path.display().to_string()
        };
        Self::open_video(path, raw, name.clone()).context(name)
    }

    fn open_images(paths: &[PathBuf]) -> Result<Self> {
        let files = images::list(paths)?;
        Ok(Self {
            format: images::format_of(&images::decode(&files[0])?),
            expected: Some(files.len() as u64),
            name: paths[0].display().to_string(),
            supply: PictureSupply::Images(files),
            next_number: 0,
        })
    }

    fn open_video(path: &Path, raw: Option<SourceFormat>, name: String) -> Result<Self> {
        // A pipe has no length, or says that it is 0.
        let mut file_bytes = 0;
        let mut source: Box<dyn Read> = if path == Path::new("-") {
            Box::new(io::stdin())
        } else {
            let file = File::open(path)?;
            file_bytes = file.metadata().map_or(0, |metadata| metadata.len());
            Box::new(file)
        };

        // A pipe cannot be rewound, so the bytes that tell the format are put back in front.
        let mut start = Vec::new();
        source.by_ref().take(Y4M_SIGNATURE.len() as u64).read_to_end(&mut start)?;
        ensure!(!start.is_empty(), "it is empty");
        let is_y4m = start == Y4M_SIGNATURE.as_bytes();
        let source: Box<dyn BufRead> = Box::new(BufReader::new(Cursor::new(start).chain(source)));

        let reader = match raw {
            None if is_y4m => VideoReader::y4m(source)?,
            None => bail!(
                "it is neither Y4M nor named .png; for raw video, give --size and perhaps \
                 --pixel-format"
            ),
            Some(_) if is_y4m => bail!("it is Y4M, which has its own size; leave out --size"),
            Some(format) => VideoReader::raw(source, format)?,
        };
        Ok(Self {
            format: reader.format(),
            expected: (file_bytes > 0).then(|| file_bytes / reader.picture_bytes()),
            name,
            supply: PictureSupply::Video(reader),
            next_number: 0,
        })
    }

    /// The PNG images that it reads, with those that were found in folders. A video has none.
    pub fn images(&self) -> &[PathBuf] {
        match &self.supply {
            PictureSupply::Images(files) => files,
            PictureSupply::Video(_) => &[],
        }
    }

    /// The planes of the next picture, one after the other.
    pub fn read_picture(&mut self) -> Result<Option<Vec<u16>>> {
        let number = self.next_number;
        self.next_number += 1;
        match &mut self.supply {
            PictureSupply::Images(files) => {
                let Some(file) = files.get(number) else { return Ok(None) };
                Ok(Some(images::read(file, &self.format)?))
            }
            PictureSupply::Video(reader) => {
                reader.read_picture().with_context(|| format!("{}: frame {number}", self.name))
            }
        }
    }
}

/// One picture of a Y4M or raw file, without reading those before it.
pub fn read_at(
    path: &Path,
    raw: Option<SourceFormat>,
    number: usize,
) -> Result<Option<(SourceFormat, Vec<u16>)>> {
    let file = BufReader::new(File::open(path)?);
    let mut reader = match raw {
        Some(format) => VideoReader::raw(file, format)?,
        None => VideoReader::y4m(file)?,
    };
    reader.skip_pictures(number)?;
    let picture = reader.read_picture()?;
    Ok(picture.map(|samples| (reader.format(), samples)))
}
