"""The codes kept with each beat. Their numbers are part of the file format."""

from enum import IntEnum, IntFlag


class Origin(IntEnum):
    """Who set a wave, its absence, or a mark."""

    AUTOMATIC = 0
    PROPAGATED = 1
    MANUAL = 2


class Status(IntEnum):
    UNREVIEWED = 0
    ACCEPTED = 1
    UNCERTAIN = 2
    NOISE = 3


class Pin(IntFlag):
    """The parameters of a wave that a refit must leave alone."""

    ALPHA = 1
    OMEGA = 2
    AMPLITUDE = 4
    BETA = 8
    ALL = 15


class Finding(IntFlag):
    """What the fit noticed about a beat. ``fitting.reasons`` puts it into words."""

    FAILED = 1
    GAP = 2
    CLIPPED = 4
    FROM_AVERAGE = 8
    RARE_SHAPE = 16
    WIDE_QRS = 32
    R_NOT_CREST = 64
    P_TOO_SMALL = 128
    P_UNSTEADY = 256
    P_RIVAL = 512
    P_WEAK = 1024
    T_FLAT = 2048
    T_RIVAL = 4096
    T_BIPHASIC = 8192
