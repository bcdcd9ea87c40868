//! The table of the SEI messages that are known (D.2.1).
//!
//! To add a message that a rule reads, write a struct that derives `Clone, Debug, Default,
//! PartialEq, Eq`, give it `fn code(&mut self, c: &mut Coder, scope: SeiScope) -> Coded`, and add
//! a row under `typed`. The row makes its [`SeiType`] constant, its [`SeiPayload`] variant and its
//! export, and has it read, traced and written.
//!
//! A message that is only shown in traces needs no struct: write a function over a
//! [`ValueCursor`](super::trace_only::ValueCursor), and add a row under `trace_only`.

use super::scope::{SeiPlacement, SeiScope};
use super::trace_only::TracedValues;
use crate::coder::{Coded, Coder};

/// A `payloadType`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct SeiType(pub usize);

/// Makes the constants, [`SeiPayload`] and its dispatch from the table below.
macro_rules! sei_messages {
    (
        typed {$(
            $number:literal $constant:ident $name:literal
            $module:ident::$payload:ident in $placement:ident;
        )*}
        trace_only {$(
            $traced_number:literal $traced_constant:ident $traced_name:literal
            $traced_module:ident::$traced_description:ident in $traced_placement:ident;
        )*}
    ) => {
        $(pub(crate) use super::$module::$payload;)*

        impl SeiType {
            $(pub const $constant: Self = Self($number);)*
            $(pub const $traced_constant: Self = Self($traced_number);)*
        }

        /// The content of an SEI message.
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub(crate) enum SeiPayload {
            $($payload($payload),)*
            /// A message that is only traced, and written again.
            TraceOnly(TracedValues),
            /// An unknown message, a broken one, or one whose parameter sets are missing.
            Opaque(Vec<u8>),
        }

        impl SeiPayload {
            /// An empty payload of the kind that a reader is about to meet.
            pub(super) fn blank(kind: SeiType, scope: &SeiScope) -> Self {
                match kind {
                    $(SeiType::$constant if scope.is(SeiPlacement::$placement) => {
                        Self::$payload($payload::default())
                    })*
                    $(SeiType::$traced_constant if scope.is(SeiPlacement::$traced_placement) => {
                        Self::TraceOnly(TracedValues::default())
                    })*
                    _ => Self::default(),
                }
            }

            pub(super) fn code(&mut self, c: &mut Coder, kind: SeiType, scope: SeiScope) -> Coded {
                match self {
                    $(Self::$payload(payload) => c.structure($name, |c| payload.code(c, scope)),)*
                    Self::TraceOnly(values) => match kind {
                        $(SeiType::$traced_constant => {
                            values.code(c, scope, $traced_name, super::$traced_module::$traced_description)
                        })*
                        _ => Ok(()),
                    },
                    Self::Opaque(bytes) => {
                        c.rest_bytes("reserved_sei_message_payload_byte", bytes);
                        Ok(())
                    }
                }
            }
        }
    };
}

// A row: payloadType, constant, name in the standard, struct or function, and where it is read.
sei_messages! {
    typed {
        0   BUFFERING_PERIOD          "buffering_period" timing::BufferingPeriod in PrefixWithSets;
        1   PICTURE_TIMING            "pic_timing" timing::PictureTiming in PrefixWithSets;
        3   FILLER                    "filler_payload" common::FillerPayload in PrefixOrSuffix;
        4   REGISTERED_USER_DATA      "user_data_registered_itu_t_t35" common::RegisteredUserData in PrefixOrSuffix;
        6   RECOVERY_POINT            "recovery_point" common::RecoveryPoint in Prefix;
        45  FRAME_PACKING             "frame_packing_arrangement" display::FramePacking in Prefix;
        129 ACTIVE_PARAMETER_SETS     "active_parameter_sets" common::ActiveParameterSets in PrefixWithVps;
        130 DECODING_UNIT_INFO        "decoding_unit_info" timing::DecodingUnitInfo in PrefixWithSets;
        132 PICTURE_HASH              "decoded_picture_hash" common::PictureHash in SuffixWithSets;
        133 SCALABLE_NESTING          "scalable_nesting" nesting::ScalableNesting in PrefixNotTooDeep;
        137 MASTERING_DISPLAY         "mastering_display_colour_volume" display::MasteringDisplay in Prefix;
        144 LIGHT_LEVEL               "content_light_level_info" display::ContentLightLevel in Prefix;
        162 PARTITION_NESTING         "bsp_nesting" nesting::PartitionNesting in SubsetNesting;
        163 INITIAL_ARRIVAL_TIME      "bsp_initial_arrival_time" nesting::InitialArrivalTime in KnownPartition;
    }
    trace_only {
        5   UNREGISTERED_USER_DATA    "user_data_unregistered" common::unregistered_user_data in PrefixOrSuffix;
        47  DISPLAY_ORIENTATION       "display_orientation" display::orientation in Prefix;
        131 SUB_LAYER_ZERO_INDEX      "temporal_sub_layer_zero_idx" common::sub_layer_zero_index in Prefix;
        134 REGION_REFRESH            "region_refresh_info" common::region_refresh in Prefix;
        136 TIME_CODE                 "time_code" display::time_code in Prefix;
        147 ALTERNATIVE_TRANSFER      "alternative_transfer_characteristics" display::alternative_transfer in Prefix;
        148 AMBIENT_VIEWING           "ambient_viewing_environment" display::ambient_viewing in Prefix;
        160 LAYERS_NOT_PRESENT        "layers_not_present" multilayer::layers_not_present in PrefixWithVps;
        161 INTER_LAYER_TILE_SETS     "inter_layer_constrained_tile_sets" multilayer::tile_sets in Prefix;
        164 SUB_BITSTREAM_PROPERTY    "sub_bitstream_property" multilayer::sub_bitstream_property in Prefix;
        165 ALPHA_CHANNEL             "alpha_channel_info" multilayer::alpha_channel_info in Prefix;
        166 OVERLAY                   "overlay_info" multilayer::overlay_info in Prefix;
        167 TMVP_CONSTRAINTS          "temporal_mv_prediction_constraints" multilayer::tmvp_constraints in Prefix;
        168 FRAME_FIELD_INFO          "frame_field_info" multilayer::frame_field_info in Prefix;
        176 REFERENCE_DISPLAYS        "three_dimensional_reference_displays_info" multiview::displays in Prefix;
        177 DEPTH_REPRESENTATION      "depth_representation_info" multiview::depth_representation in Prefix;
        178 MULTIVIEW_SCENE           "multiview_scene_info" multiview::scene_info in Prefix;
        179 MULTIVIEW_ACQUISITION     "multiview_acquisition_info" multiview::acquisition_info in Prefix;
        180 MULTIVIEW_VIEW_POSITION   "multiview_view_position" multiview::view_position in Prefix;
    }
}

impl SeiType {
    // These are not read, but have their own place in the order of messages.
    pub const MANIFEST: Self = Self(200);
    pub const PREFIX_INDICATION: Self = Self(201);

    /// Whether it is one of the three messages that the HRD takes its times from.
    pub fn is_timing(self) -> bool {
        matches!(self, Self::BUFFERING_PERIOD | Self::PICTURE_TIMING | Self::DECODING_UNIT_INFO)
    }
}

impl Default for SeiPayload {
    fn default() -> Self {
        Self::Opaque(Vec::new())
    }
}
