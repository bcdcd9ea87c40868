//! VESA Display Stream Compression. An error is what its reference model refuses to write or to read.

rules! {
    VERSION = "dsc.version", Error, "VESA DSC",
        "The version is 1.1 or 1.2",
        "A display cannot tell how to decode the picture.";
    BIT_DEPTH = "dsc.bit-depth", Error, "VESA DSC",
        "The depths of the components and of the line buffer are among those of the version",
        "A display cannot decode the picture.";
    SAMPLING = "dsc.sampling", Error, "VESA DSC",
        "At most one of RGB, simple 4:2:2, native 4:2:2 and native 4:2:0 is chosen",
        "A display cannot tell what the components are.";
    SIZE = "dsc.size", Error, "VESA DSC",
        "The sides of the picture and of its slices are above zero, and even where chroma is subsampled",
        "A display cannot lay out the slices.";
    BIT_RATE = "dsc.bit-rate", Error, "VESA DSC",
        "`bits_per_pixel` gives at least 3 bits",
        "Rate control cannot reach the rate, and the buffer overflows.";
    CHUNK_SIZE = "dsc.chunk-size", Error, "VESA DSC",
        "`chunk_size` is the bits of one line of a slice, rounded up to bytes",
        "The link and the decoder disagree on where a line ends, and the picture is garbled.";
    QP_RANGE = "dsc.qp-range", Error, "VESA DSC",
        "The QPs of each range are within those of the bit depth and the version",
        "A display has no quantizer for such a QP.";
    MODEL_SIZE = "dsc.model-size", Error, "VESA DSC",
        "The thresholds and the initial and final offsets lie within `rc_model_size`",
        "Rate control cannot keep the buffer from overflowing.";
    RANGE_ORDER = "dsc.range-order", Warning, "VESA DSC",
        "A fuller buffer has no lower threshold, no lower QPs and no higher target, and no range is empty",
        "Rate control may spend more bits as the buffer fills.";
    DERIVED = "dsc.derived", Warning, "VESA DSC",
        "The offsets, scales and delays are those that follow from the other parameters",
        "Some picture may overflow the buffer, and a display that derives the values itself decodes another picture.";
    BUDGET = "dsc.budget", Warning, "VESA DSC",
        "After the first line of a slice, a group has the 16 bits that history indices take",
        "Some picture may overflow the buffer at any QP.";
    RESERVED = "dsc.reserved", Warning, "VESA DSC",
        "The reserved bits of the picture parameter set are 0",
        "A display of a later version may give them a meaning.";
    TRUNCATED = "dsc.truncated", Error, "VESA DSC",
        "The file holds the picture parameter set and a chunk for each line of each slice",
        "The rest of the picture is missing.";
    TRAILING_DATA = "dsc.trailing-data", Warning, "VESA DSC",
        "The file ends with its last chunk",
        "What follows is not decoded.";
    CHUNK_LENGTH = "dsc.chunk-length", Warning, "VESA DSC",
        "With VBR, a chunk has the bytes that leave the rate buffer in its line, and no more than `chunk_size`",
        "Bits reach a display earlier or later than its buffer allows for.";
    OVERFLOW = "dsc.overflow", Error, "VESA DSC",
        "The rate buffer never holds more than the two initial delays allow",
        "Bits reach a display too late, and the rest of the slice is lost.";
    MODEL_OVERFLOW = "dsc.model-overflow", Error, "VESA DSC",
        "The fullness of the rate buffer and its offset together never pass `rc_model_size`",
        "A display may take the slice for damaged, and give up on the rest of it.";
    UNDERFLOW = "dsc.underflow", Error, "VESA DSC",
        "With CBR, the rate buffer always holds the bits that the link takes",
        "A display gets more bits than its buffer can hold.";
    SLICE_END = "dsc.slice-end", Error, "VESA DSC",
        "At the end of a slice, the rate buffer holds no more than leaves it in `initial_xmit_delay`",
        "The slice runs into the time of the next.";
    SLICE_DATA = "dsc.slice-data", Error, "VESA DSC",
        "The chunks of a slice hold all its groups",
        "The end of the slice is lost.";
    HISTORY_INDEX = "dsc.history-index", Warning, "VESA DSC",
        "An index names an entry of the colour history that has been filled",
        "Displays differ in the colour that they show.";
    PADDING = "dsc.padding", Warning, "VESA DSC",
        "The bytes after the last mux word of a slice are 0",
        "None by itself, but it is a sign that the slice is damaged.";
}
