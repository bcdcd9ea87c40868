//! What a profile allows.

rules! {
    UNKNOWN = "profile.unknown", Warning, "A.3",
        "The profile and its constraint flags name a profile that H.265 defines",
        "A player cannot tell whether it can decode the stream, and may refuse it.";
    BIT_DEPTH = "profile.bit-depth", Error, "A.3",
        "The bit depths are within the profile's",
        "A player built for this profile refuses the stream, or shows noise.";
    CHROMA_FORMAT = "profile.chroma-format", Error, "A.3",
        "The chroma format is one that the profile has",
        "A player built for this profile refuses the stream, or shows noise.";
    CTB_SIZE = "profile.ctb-size", Error, "A.3",
        "Coding tree blocks are at least 16x16",
        "No player decodes the stream.";
    TILE_SIZE = "profile.tile-size", Error, "A.3",
        "A tile is at least 256 luma samples wide and 64 high",
        "A hardware decoder may refuse the stream.";
    PICTURES = "profile.pictures", Error, "A.3",
        "A still picture profile has one picture, and an intra profile only IRAP pictures",
        "A player built for this profile decodes only some of the pictures.";
    RESIDUAL_CODING = "profile.residual-coding", Error, "A.3",
        "Residual DPCM, the extensions to transform skip and Rice coding, and unsmoothed intra prediction are for the 4:4:4 and 16-bit profiles",
        "A player built for this profile lacks the tool, and decodes wrong pictures.";
    EXTENDED_PRECISION = "profile.extended-precision", Error, "A.3",
        "Extended precision processing is for the profiles of the greatest bit depths",
        "A player built for this profile lacks the tool, and decodes wrong pictures.";
    HIGH_PRECISION_OFFSETS = "profile.high-precision-offsets", Error, "A.3",
        "High-precision weighted prediction is for the profiles with range extensions",
        "A player built for this profile lacks the tool, and decodes wrong pictures.";
    CHROMA_QP_OFFSETS = "profile.chroma-qp-offsets", Error, "A.3",
        "Chroma QP offset lists are for the profiles above 4:2:0",
        "A player built for this profile lacks the tool, and decodes wrong pictures.";
    BYPASS_ALIGNMENT = "profile.bypass-alignment", Error, "A.3",
        "Aligned bypass bins are for the high throughput profiles above 10 bits",
        "A player built for this profile lacks the tool, and decodes wrong pictures.";
    TILES_WITH_WAVEFRONTS = "profile.tiles-with-wavefronts", Error, "A.3",
        "Tiles and wavefronts are enabled together only in a profile that allows it",
        "A player built for this profile may refuse the stream, or misplace its entry points.";
    SCREEN_CONTENT = "profile.screen-content", Error, "A.3",
        "Palettes, block copy and the colour transform are for the screen content profiles",
        "A player built for this profile lacks the tool, and decodes wrong pictures.";
    COLOUR_MAPPING = "profile.colour-mapping", Warning, "G.11",
        "The Multiview Main profile has no colour mapping between layers",
        "A player built for this profile lacks the tool, and decodes wrong pictures.";
    SEPARATE_PLANES = "profile.separate-planes", Warning, "A.3",
        "The colour planes are not coded separately",
        "Most players refuse the stream, or show only its first plane.";
    WAVEFRONTS_REQUIRED = "profile.wavefronts-required", Error, "A.3",
        "The high throughput profiles with inter prediction use wavefronts",
        "A player built for this profile cannot decode rows in parallel, and falls behind.";
    ALIGNMENT_REQUIRED = "profile.alignment-required", Error, "A.3",
        "The High Throughput 4:4:4 16 Intra profile aligns its bypass bins",
        "A player built for this profile misreads the slice data, or falls behind.";
    INTER_VIEW_VECTORS = "profile.inter-view-vectors", Warning, "G.11.1.1",
        "In the Multiview Main profile, the second view promises short vertical vectors between views",
        "A player that decodes the views in parallel may read rows that are not there yet.";
    COMPATIBLE = "profile.compatible", Error, "A.3",
        "The format is one that each Main, Main 10 or Main Still Picture profile named by a compatibility flag has",
        "A player built for that profile accepts the stream, and shows noise.";
    CONSTRAINT_FLAGS = "profile.constraint-flags", Warning, "A.3",
        "The bit depth and the chroma format are within what the constraint flags promise",
        "A player that goes by the flags accepts a stream that it cannot decode.";
    RESEARCH = "profile.research", Error, "research",
        "A stream of the research profile has its SPS extension, one I or P slice a picture, and no tool that the profile lacks",
        "No decoder has a meaning for its slice data.";
    LOWER_BIT_RATE = "profile.lower-bit-rate", Warning, "A.3",
        "A range extensions profile with inter prediction sets general_lower_bit_rate_constraint_flag",
        "A player that matches the flags against its profiles finds none, and refuses the stream.";
}
